"""The graph: user labels and costs in, padded fixed-point adjacency arrays out."""

from fastmcspp.graph.graph import Graph

__all__ = ["Graph"]
