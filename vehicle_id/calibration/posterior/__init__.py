"""The uncertainty around the best fit, by Laplace or MCMC."""
