"""The antenna's length, on which its ground clearance rests. A run reads it from `mast.antenna_length` alone.

The same key in the calibration and nsa tables is older, and still counts for its own job.
"""

from calts_bench.basics.options import Quantity, quantity
from calts_bench.errors import InputError
from calts_bench.settings.bench import Bench
from calts_bench.settings.mast import ANTENNA_LENGTHS_M


def with_length_option(bench: Bench, option: Quantity | None) -> Bench:
    """--antenna-length replaces whatever the bench file says."""
    if option is None:
        return bench
    length_m, (least_m, most_m) = quantity("--antenna-length", option, "m"), ANTENNA_LENGTHS_M
    if not least_m <= length_m <= most_m:
        raise InputError(
            f"--antenna-length: {length_m:g} m is out of range. Give {least_m:g} to {most_m:g} m, tip to tip."
        )
    return _with_length(bench, length_m, "mast", "calibration", "nsa")


def with_longest(bench: Bench, *lengths_m: float | None) -> Bench:
    """Where several lengths are stated, the longest counts: a mistake then only keeps the antenna higher."""
    stated_m = [each for each in (*lengths_m, bench.mast and bench.mast.antenna_length_m) if each]
    return _with_length(bench, max(stated_m), "mast") if stated_m else bench


def _with_length(bench: Bench, length_m: float, *names: str) -> Bench:
    tables = {name: table for name in names if (table := getattr(bench, name))}
    return bench.model_copy(
        update={
            name: table.model_copy(update={"antenna_length_m": length_m}) for name, table in tables.items()
        }
    )
