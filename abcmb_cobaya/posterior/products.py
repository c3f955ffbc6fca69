"""The theory's products as a function of the sampled parameters."""

from typing import Any, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from cobaya.model import Model
from cobaya.theory import Theory
from jax import Array
from jax.flatten_util import ravel_pytree

from abcmb_cobaya.cobaya_internals import indirect_inputs, upstream, with_helpers
from abcmb_cobaya.posterior.parameters import Parameters
from abcmb_cobaya.theory.pure import simple_fast, simple_slow
from solver.errors import SetupError

Products = Any  # abcmb_cobaya.theory's, or any pytree with `.arrays`, `.with_arrays`, `.status` and the getters


class ProductsFunction(Protocol):
    def __call__(self, x: Array) -> Products: ...

    def jacobian(self, x: Array) -> tuple[Products, Array]:
        """The products, and the derivatives [sampled parameter, element] of their flattened arrays."""


def find_theory(model: Model) -> Theory | None:
    """The theory that is written in JAX, if the model has one."""
    return next((theory for theory in model.theory.values() if hasattr(theory, "pure")), None)


def inputs_behind(model: Model, component: Theory) -> set[str]:
    """The input parameters that a component reads, itself or through others."""
    return {*component.input_params, *indirect_inputs(model, component)}


def flatten(products: Products) -> np.ndarray:
    """All the arrays of concrete products, end to end."""
    return np.concatenate([np.ravel(np.asarray(leaf, dtype=float)) for leaf in jax.tree.leaves(products.arrays)])


def unflatten(like: Products, flat: Any) -> Products:
    """Products like `like` that hold the numbers `flat`, a NumPy or a JAX array."""
    leaves, structure = jax.tree.flatten(like.arrays)
    ends = np.cumsum([np.size(leaf) for leaf in leaves])
    arrays = [flat[end - np.size(leaf) : end].reshape(np.shape(leaf)) for leaf, end in zip(leaves, ends, strict=True)]
    return like.with_arrays(jax.tree.unflatten(structure, arrays))


class ExactProducts(eqx.Module):
    """The solver itself."""

    theory: Any
    parameters: Parameters = eqx.field(static=True)

    def __init__(self, model: Model, theory: Theory, parameters: Parameters, pure: Any = None) -> None:
        """`pure` is the theory's own by default."""
        if others := upstream(model, theory) - with_helpers(theory):
            raise SetupError(
                f"{theory.get_name()} takes results from {sorted(c.get_name() for c in others)}, which JAX cannot"
                " differentiate. SurrogateHMC and GaussNewton need no derivatives of the theory: use those."
            )
        self.theory, self.parameters = theory.pure() if pure is None else pure, parameters

    def inputs(self, x: Array) -> dict[str, Array]:
        inputs = self.parameters.inputs(x)
        return {name: jnp.asarray(inputs[name], float) for name in (*self.theory.slow_names, *self.theory.fast_names)}

    def __call__(self, x: Array) -> Products:
        return self.theory(self.inputs(x))

    def jacobian(self, x: Array) -> tuple[Products, Array]:
        """In forward mode. The tangents of fast parameters skip the slow stage."""
        slow = np.array(self.parameters.feeding(self.theory.slow_names), dtype=int)
        fast = np.setdiff1d(self.parameters.feeding(self.theory.fast_names), slow).astype(int)

        def finish(state: Any, moved: Array) -> tuple[Array, tuple[Any, Products]]:
            products = simple_fast(self.theory, state, self.inputs(moved))
            return ravel_pytree(products.arrays)[0], (state, products)

        def both_stages(values: Array) -> tuple[Array, tuple[Any, Products]]:
            moved = x.at[slow].set(values)
            return finish(simple_slow(self.theory, self.inputs(moved)), moved)

        by_slow, (state, products) = eqx.filter_jacfwd(both_stages, has_aux=True)(x[slow])
        jacobian = jnp.zeros((len(x), len(by_slow))).at[slow].set(by_slow.T)
        if fast.size:
            by_fast = jax.jacfwd(lambda values: finish(state, x.at[fast].set(values))[0])(x[fast])
            jacobian = jacobian.at[fast].set(by_fast.T)
        return products, jacobian
