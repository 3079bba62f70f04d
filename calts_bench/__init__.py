"""Validate antenna calibration test sites (CALTS) to CISPR 16-1-5."""

from pathlib import Path

from calts_bench.version import VERSION

__version__ = VERSION

# In a checkout, drivers/, procedures/, simulators/ and config/ lie beside this folder, not inside it.
if not (Path(__file__).parent / "drivers" / "__init__.py").exists():
    __path__.append(str(Path(__file__).parent.parent))
