"""Validate antenna calibration test sites (CALTS) to CISPR 16-1-5."""

import importlib
from pathlib import Path
from typing import Any

from calts_bench.jobs.table import JOBS
from calts_bench.version import VERSION

__version__ = VERSION

# The public API, by module. Everything else may change between releases. `__init__.pyi` has it for editors.
_PUBLIC = {
    "errors": ("CaltsError", "InputError", "InstrumentError", "Interrupted", "StorageError"),
    "procedures.operator": ("Answer", "Controls", "Operator", "Progress", "Step"),
    "runner.engine": ("Run",),
    "runner.outcome": ("Result",),
    "runner.simulated_operator": ("AutomaticOperator",),
    "runner.simulation": ("simulated_bench",),
    "settings.loading": ("load_bench",),
    **{f"jobs.{name}.api": row.functions for name, row in JOBS.items()},
}
_HOMES = {name: home for home, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOMES)

# In a checkout, drivers/, procedures/, simulators/ and config/ lie beside this folder, not inside it.
if not (Path(__file__).parent / "drivers" / "__init__.py").exists():
    __path__.append(str(Path(__file__).parent.parent))


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line starts quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
