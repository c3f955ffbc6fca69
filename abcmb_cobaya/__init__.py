"""The solver as a Cobaya theory, with likelihoods and gradient samplers."""
