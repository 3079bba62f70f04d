"""The verdict on a balun over a band. Only measured points can fail it, and gaps cannot pass it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from calts_bench.analysis.balun_properties import (
    ISOLATION_LIMIT_DB,
    PHYSICAL_MARGIN,
    BalunPoint,
    measured_points,
    properties_at,
)
from calts_bench.analysis.port_pairs import AGREEMENT_LIMIT
from calts_bench.analysis.threeport import WIDEST_STEP_MHZ, ThreePort
from calts_bench.basics.edges import at_most, below
from calts_bench.basics.standard import BAND_MHZ, TABLE_2
from calts_bench.basics.verdicts import Status, Verdict
from calts_bench.errors import InputError

# Far outside the limits, but no doubt a balun: the two outputs are about equal and opposite.
_ROUGHLY_BALANCED_DB = 3.0
_ROUGHLY_BALANCED_DEG = 30.0


@dataclass(frozen=True)
class Quantity:
    key: str
    title: str
    limit: str
    shown: str  # A format for the value.
    value: Callable[[BalunPoint], float]
    badness: Callable[[float], float] = abs


QUANTITIES = (
    Quantity("vswr", "VSWR", f"at most {TABLE_2.vswr:.2f}", "{:.3f}", lambda point: point.vswr),
    Quantity(
        "amplitude",
        "Amplitude balance",
        f"within ±{TABLE_2.amplitude_db:g} dB",
        "{:+.3f} dB",
        lambda point: point.amplitude_db,
    ),
    Quantity(
        "phase",
        "Phase balance",
        f"within 180 ± {TABLE_2.phase_deg:g}°",
        "{:.2f}°",
        lambda point: point.phase_deg,
        lambda phase_deg: abs(phase_deg - 180),
    ),
    Quantity(
        "isolation",
        "Isolation",
        f"over {ISOLATION_LIMIT_DB:.2f} dB",
        "{:.2f} dB",
        lambda point: point.isolation_db,
        lambda isolation_db: -isolation_db,
    ),
)
AGREEMENT = Quantity(
    "agreement",
    "Reflection repeat",
    f"within {AGREEMENT_LIMIT:g}",
    "{:.4f}",
    lambda point: point.disagreement or 0.0,
)


@dataclass(frozen=True)
class BalunCheck:
    """One quantity over the band, with its worst point."""

    quantity: Quantity
    worst: BalunPoint
    points_outside: int
    status: Status

    @property
    def worst_text(self) -> str:
        return self.quantity.shown.format(self.quantity.value(self.worst))


@dataclass(frozen=True)
class Qualification:
    three_port: ThreePort
    band_mhz: tuple[float, float]
    points: tuple[BalunPoint, ...]
    checks: tuple[BalunCheck, ...]
    gaps: tuple[str, ...]  # Why the points do not speak for the whole band.
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        statuses = {point.status for point in self.points}
        if "fail" in statuses:
            return "fail"
        return "pass" if statuses == {"pass"} and not self.gaps else "incomplete"

    @property
    def simulated(self) -> bool:
        return self.three_port.simulated

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.three_port.simulated,
            "band_mhz": list(self.band_mhz),
            "checks": [
                {
                    "quantity": check.quantity.key,
                    "worst": _finite(check.quantity.value(check.worst)),
                    "worst_frequency_mhz": check.worst.frequency_mhz,
                    "points_outside": check.points_outside,
                    "status": check.status,
                }
                for check in self.checks
            ],
            "notes": [*self.gaps, *self.notes],
            "points": [_point_json(point) for point in self.points],
        }


def qualify(
    three_port: ThreePort,
    start_mhz: float | None = None,
    stop_mhz: float | None = None,
    unbalanced_port: int | None = None,
) -> Qualification:
    """An end of the band that is not given is that of 30–1000 MHz, as far as the data reach.

    `unbalanced_port` is the number that port 1 had in the user's file, if they chose one.
    """
    first_mhz, last_mhz = three_port.frequency_mhz[[0, -1]].tolist()
    wanted = (BAND_MHZ[0] if start_mhz is None else start_mhz, BAND_MHZ[1] if stop_mhz is None else stop_mhz)
    points = measured_points(three_port, *wanted)
    if not points:
        raise InputError(
            f"{three_port.name}: none of its frequencies ({first_mhz:g} to {last_mhz:g} MHz) lies in the "
            f"band {wanted[0]:g} to {wanted[1]:g} MHz. Check the frequency unit, or measure in that band."
        )
    band_mhz = (
        max(wanted[0], first_mhz) if start_mhz is None else start_mhz,
        min(wanted[1], last_mhz) if stop_mhz is None else stop_mhz,
    )
    notes = list(three_port.notes)
    if band_mhz != wanted:
        notes.append(
            f"The data cover only {band_mhz[0]:g} to {band_mhz[1]:g} MHz of "
            f"{wanted[0]:g} to {wanted[1]:g} MHz; the verdict says nothing about the rest."
        )
    if doubted := next((point for point in points if point.impossible), None):
        notes.append(
            f"At {doubted.frequency_mhz:g} MHz the data are {doubted.impossible}. The margin is "
            f"{PHYSICAL_MARGIN:g}, so they cannot pass. Calibrate the analyser, and measure both ways."
        )
    if any("agreement" in point.failures for point in points):
        notes.append(
            "A reflection differs between its two measurements, so the data are not trusted. Check the 50 Ω "
            "load on the free port, the connectors and the order of the connections, and measure again."
        )
    notes += _port_hint(three_port, points, band_mhz, unbalanced_port)
    quantities = QUANTITIES if three_port.disagreement is None else (*QUANTITIES, AGREEMENT)
    checks = tuple(_check(quantity, points) for quantity in quantities)
    return Qualification(
        three_port, band_mhz, tuple(points), checks, _gaps(three_port, points, band_mhz), tuple(notes)
    )


def _check(quantity: Quantity, points: Sequence[BalunPoint]) -> BalunCheck:
    def badness(point: BalunPoint) -> float:
        value = quantity.value(point)
        return math.inf if math.isnan(value) else quantity.badness(value)

    outside = [point for point in points if quantity.key in point.failures]
    status: Status
    if any(point.status == "fail" for point in outside):
        status = "fail"
    else:
        status = "unstable" if any(point.status == "unstable" for point in points) else "pass"
    return BalunCheck(quantity, max(points, key=badness), len(outside), status)


def _gaps(
    three_port: ThreePort, points: Sequence[BalunPoint], band_mhz: tuple[float, float]
) -> tuple[str, ...]:
    gaps = [
        f"Nothing was measured between {low.frequency_mhz:g} and {high.frequency_mhz:g} MHz. "
        f"Measure with steps of at most {WIDEST_STEP_MHZ:g} MHz."
        for low, high in pairwise(points)
        if below(WIDEST_STEP_MHZ, high.frequency_mhz - low.frequency_mhz)
    ]
    for edge_mhz, nearest in zip(band_mhz, (points[0], points[-1]), strict=True):
        if at_most(abs(edge_mhz - nearest.frequency_mhz), 0):
            continue
        if not three_port.covers(edge_mhz) or set(properties_at(three_port, edge_mhz).failures) - set(
            nearest.failures
        ):
            gaps.append(
                f"The data do not show that the limits hold from {nearest.frequency_mhz:g} MHz to the band's "
                f"edge at {edge_mhz:g} MHz. Measure with a point on that edge."
            )
    return tuple(gaps)


def _balanced_share(points: Sequence[BalunPoint]) -> float:
    return sum(
        abs(point.amplitude_db) < _ROUGHLY_BALANCED_DB and abs(point.phase_deg - 180) < _ROUGHLY_BALANCED_DEG
        for point in points
    ) / len(points)


def _port_hint(
    three_port: ThreePort, points: Sequence[BalunPoint], band_mhz: tuple[float, float], chosen: int | None
) -> list[str]:
    if all(point.status == "pass" for point in points):
        return []
    numbers = [chosen or 1, *(port for port in (1, 2, 3) if port != (chosen or 1))]
    views = {
        number: measured_points(three_port.with_unbalanced_port(port), *band_mhz)
        for port, number in enumerate(numbers, start=1)
    }
    # A resistive balun looks roughly balanced from two ports, so the closest balance decides.
    balanced = {number: _imbalance(view) for number, view in views.items() if _balanced_share(view) > 0.5}
    best = min(balanced, key=lambda number: balanced[number], default=None)
    if best is None:
        in_phase = sum(abs(point.phase_deg - 180) > 180 - _ROUGHLY_BALANCED_DEG for point in points)
        splitter = "The two outputs are in phase: this looks like a 0° power splitter, not a balun."
        return [splitter] if in_phase > len(points) / 2 else []
    if best == numbers[0] or balanced[best] > balanced.get(numbers[0], math.inf) / 2:
        return []
    remedy = f"Try --unbalanced-port {best}." if chosen else "Check which cable went to which port."
    return [
        f"The unbalanced port looks wrongly chosen: seen from port {best}, the other two are "
        f"balanced. {remedy}"
    ]


def _imbalance(points: Sequence[BalunPoint]) -> float:
    """The median, in multiples of the limits."""
    each = sorted(
        abs(point.amplitude_db) / TABLE_2.amplitude_db + abs(point.phase_deg - 180) / TABLE_2.phase_deg
        for point in points
    )
    return each[len(each) // 2]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _point_json(point: BalunPoint) -> dict[str, Any]:
    return {
        "frequency_mhz": point.frequency_mhz,
        "z_real_ohm": _finite(point.z_ohm.real),
        "z_imag_ohm": _finite(point.z_ohm.imag),
        "vswr": _finite(point.vswr),
        "amplitude_db": _finite(point.amplitude_db),
        "phase_deg": _finite(point.phase_deg),
        "isolation_db": _finite(point.isolation_db),
        "status": point.status,
        "failures": list(point.failures),
    }
