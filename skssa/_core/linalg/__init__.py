"""Hankel and Toeplitz operators, their solvers, NIPALS and the L1 decomposition."""
