"""Numba kernels and the array layouts they work on. Nothing here imports from above."""
