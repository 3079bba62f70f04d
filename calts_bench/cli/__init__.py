"""The `calts-bench` command."""

from calts_bench.cli.app import main

__all__ = ["main"]
