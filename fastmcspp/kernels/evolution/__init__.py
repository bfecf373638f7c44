"""Kernels of the evolutionary algorithms: mutations, selection and the generation loops."""
