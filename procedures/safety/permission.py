"""See procedures/permission.py."""

from calts_bench.procedures.permission import HeightRange

__all__ = ["HeightRange"]
