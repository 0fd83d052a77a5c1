"""Compiling kernels with numba, and running them on every core."""
