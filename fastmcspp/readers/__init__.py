"""Graph files: CSV, DIMACS, TNTP, GraphML and grapherator."""

from fastmcspp.readers.parsed import FORMATS, ReadOptions, ReadReport
from fastmcspp.readers.reading import read_graph, read_with_report

__all__ = ["FORMATS", "ReadOptions", "ReadReport", "read_graph", "read_with_report"]
