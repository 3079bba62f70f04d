"""Validate antenna calibration test sites (CALTS) to CISPR 16-1-5."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calts_bench.version import VERSION

if TYPE_CHECKING:
    from calts_bench.errors import CaltsError, InputError, InstrumentError, Interrupted, StorageError
    from calts_bench.jobs.stored import evaluate, resume
    from calts_bench.jobs.validation.job import validate
    from calts_bench.jobs.validation.typed import evaluate_readings
    from calts_bench.procedures.operator import Answer, Controls, Operator, Progress, Step
    from calts_bench.runner.engine import Run
    from calts_bench.runner.simulated_operator import AutomaticOperator
    from calts_bench.runner.simulation import simulated_bench
    from calts_bench.settings.loading import load_bench

__version__ = VERSION

# The public API. Everything else may change between releases.
__all__ = [
    "Answer",
    "AutomaticOperator",
    "CaltsError",
    "Controls",
    "InputError",
    "InstrumentError",
    "Interrupted",
    "Operator",
    "Progress",
    "Run",
    "Step",
    "StorageError",
    "evaluate",
    "evaluate_readings",
    "load_bench",
    "resume",
    "simulated_bench",
    "validate",
]

_HOMES = (
    "errors",
    "procedures.operator",
    "settings.loading",
    "runner.simulated_operator",
    "runner.engine",
    "runner.simulation",
    "jobs.validation.job",
    "jobs.validation.typed",
    "jobs.stored",
)

# In a checkout, drivers/, procedures/, simulators/ and config/ lie beside this folder, not inside it.
if not (Path(__file__).parent / "drivers" / "__init__.py").exists():
    __path__.append(str(Path(__file__).parent.parent))


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line starts quickly."""
    for home in _HOMES if name in __all__ else ():
        if found := getattr(importlib.import_module(f"{__name__}.{home}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
