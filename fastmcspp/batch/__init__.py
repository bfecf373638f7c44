"""Many queries on one graph, on threads or on a Dask cluster."""

from fastmcspp.batch.many import BatchInterrupted, solve_many, solve_stream

__all__ = ["BatchInterrupted", "solve_many", "solve_stream"]
