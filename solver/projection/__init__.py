"""From the perturbations to the sky: the sources along the line of sight, and their integrals with Bessel functions."""
