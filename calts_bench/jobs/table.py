"""The jobs, lowest first. Each may use the results of those before it; the import rules hold them to that.

A job's `api.py` holds its public functions and, in `KINDS`, a description of each kind of run that it leaves.
It is imported on first use, so that `stop` and `--help` start quickly.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    functions: tuple[str, ...] = ()  # Each becomes `calts_bench.NAME`.
    kinds: tuple[str, ...] = ()
    demos: tuple[str, ...] = ()  # Those of its kinds that `demo` can show.


JOBS = {
    "selfcheck": Row(("selfcheck",)),
    "stop": Row(("stop",)),
    "balun": Row(("balun", "measure_balun", "measure_bur"), ("balun", "bur")),
    "survey": Row(("survey",), ("survey",)),
    "locate": Row(("locate", "measure_echoes"), ("echoes",)),
    "monitor": Row(("baseline", "monitor"), ("monitor",)),
    "chain": Row(("measure_chain",), ("chain",)),
    "validation": Row(("run", "validate", "evaluate_readings", "plan")),
    "diagnose": Row(("diagnose",)),
    "doctor": Row(("doctor",)),
    "status": Row(("status",)),
    "compare": Row(("compare",)),
    # A validation's report draws on the diagnosis and the site log, so the run is described here.
    "report": Row(kinds=("validation",), demos=("validation",)),
    "antennas": Row(("calibrate", "measure_antennas"), ("antennas",), ("antennas",)),
    "nsa": Row(("nsa", "measure_nsa"), ("nsa",), ("nsa",)),
    "stored": Row(("demo", "dismiss", "evaluate", "report", "resume")),
}
DEMOS = [name for row in JOBS.values() for name in row.demos]
