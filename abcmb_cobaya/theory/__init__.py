"""The Cobaya theory, and the pure JAX function inside it."""

from abcmb_cobaya.theory.component import ABCMB
from abcmb_cobaya.theory.products import Products
from abcmb_cobaya.theory.pure import PureTheory

__all__ = ["ABCMB", "Products", "PureTheory"]
