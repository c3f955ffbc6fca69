"""The linear Einstein-Boltzmann equations, and two ways to integrate them."""
