"""Frequencies as people list them, and as a VNA can sweep them."""

import math
from collections.abc import Sequence

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.units import parse_quantity

MAX_FREQUENCIES = 1001
SWEPT = "swept"
SWEPT_STEPS_MHZ = ((30, 100, 1), (100, 500, 5), (500, 1000, 10))  # Start, stop and step.
_MOST_SPANS = 20
_DECIMALS = 6
_TOO_MANY = f"that is over {MAX_FREQUENCIES} frequencies; use wider steps"


def parse_frequencies_mhz(text: str) -> list[float]:
    """Such as "30:200:5, 0.3GHz", or "swept". Blank is Table 1. Raises ValueError."""
    if not text.strip():
        return list(standard.TABLE_1_RX_HEIGHT_M)
    if text.strip().lower() == SWEPT:
        text = ",".join(":".join(map(str, part)) for part in SWEPT_STEPS_MHZ)
    found: set[float] = set()
    for part in text.split(","):
        numbers = [parse_quantity(word, "MHz", bare=True) for word in part.split(":")]
        if len(numbers) not in (1, 3):
            raise ValueError(f"{part.strip()!r} is neither one frequency nor START:STOP:STEP")
        found.update(round(mhz, _DECIMALS) for mhz in (_stepped(*numbers) if len(numbers) == 3 else numbers))
        if len(found) > MAX_FREQUENCIES:
            raise ValueError(_TOO_MANY)
    low_mhz, high_mhz = standard.BAND_MHZ
    if outside := [mhz for mhz in found if not low_mhz <= mhz <= high_mhz]:
        raise ValueError(f"{outside[0]:g} MHz is outside {low_mhz:g} to {high_mhz:g} MHz")
    return sorted(found)


def _stepped(start_mhz: float, stop_mhz: float, step_mhz: float) -> list[float]:
    if not (step_mhz > 0 and stop_mhz > start_mhz):
        raise ValueError("START:STOP:STEP needs a STOP above START, and a STEP above zero")
    if stop_mhz - start_mhz > MAX_FREQUENCIES * step_mhz:
        raise ValueError(_TOO_MANY)
    steps = math.floor((stop_mhz - start_mhz) / step_mhz + 1e-9)
    return [*(start_mhz + index * step_mhz for index in range(steps + 1)), stop_mhz]


def swept_step_mhz(above_mhz: float) -> float:
    return next((step for _, stop, step in SWEPT_STEPS_MHZ if above_mhz < stop), SWEPT_STEPS_MHZ[-1][2])


def even_runs(frequencies_mhz: Sequence[float]) -> list[list[float]]:
    """Rising frequencies, cut into runs of equal steps."""
    runs: list[list[float]] = []
    for frequency_mhz in frequencies_mhz:
        run = runs[-1] if runs else []
        if len(run) == 1 or (run and math.isclose(frequency_mhz - run[-1], run[1] - run[0], abs_tol=1e-7)):
            run.append(frequency_mhz)
        else:
            runs.append([frequency_mhz])
    return runs


def spans_text(chosen_mhz: Sequence[float], all_mhz: Sequence[float]) -> str:
    """Such as "30 to 60, 200 MHz": neighbours among `all_mhz` are drawn together."""
    places = {mhz: place for place, mhz in enumerate(sorted({*all_mhz, *chosen_mhz}))}
    spans: list[list[float]] = []
    for mhz in sorted(set(chosen_mhz)):
        if spans and places[mhz] == places[spans[-1][-1]] + 1:
            spans[-1].append(mhz)
        else:
            spans.append([mhz])
    words = [
        f"{span[0]:.7g} to {span[-1]:.7g}" if len(span) > 2 else ", ".join(f"{mhz:.7g}" for mhz in span)
        for span in spans[:_MOST_SPANS]
    ]
    others = [mhz for span in spans[_MOST_SPANS:] for mhz in span]
    return f"{', '.join(words)} MHz" + (
        f" and {len(others)} more, up to {others[-1]:.7g} MHz" if others else ""
    )


def extent_text(frequencies_mhz: Sequence[float]) -> str:
    """Of rising frequencies, at least one."""
    if len(frequencies_mhz) == 1:
        return f"{frequencies_mhz[0]:.7g} MHz"
    return (
        f"{len(frequencies_mhz)} frequencies from {frequencies_mhz[0]:.7g} to {frequencies_mhz[-1]:.7g} MHz"
    )


def on_frequency(frequency_mhz: float, nominal_mhz: float) -> bool:
    return at_most(abs(frequency_mhz / nominal_mhz - 1), standard.TABLE_2.frequency_rel)
