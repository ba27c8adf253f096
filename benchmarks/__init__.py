"""Measures the figures in the docs: `python -m benchmarks --help`. docs/benchmarks.md lists them."""
