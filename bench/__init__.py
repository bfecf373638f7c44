"""Benchmarks. Each runs as `python -m bench.NAME`, prints Markdown and checks its answers."""
