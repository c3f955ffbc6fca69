"""A differentiable Einstein-Boltzmann solver in JAX."""

import jax

# The stiff equations need double precision. This is the one place that turns it on.
jax.config.update("jax_enable_x64", True)
