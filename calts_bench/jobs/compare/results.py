"""Two validations, point by point: two years of one site, or another site against the CALTS (4.1)."""

from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from rich.console import Console
from rich.text import Text

from calts_bench.basics.edges import at_most
from calts_bench.basics.frequency_lists import on_frequency
from calts_bench.basics.standard import TABLE_2
from calts_bench.basics.verdicts import Status, Verdict, judge, verdict_of
from calts_bench.errors import InputError
from calts_bench.jobs.validation.report.findings import places
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.jobs.validation.results.model import PointResult, Results
from calts_bench.output.junit import Case
from calts_bench.output.terminal import (
    SIMULATED_NOTICE,
    marked,
    number,
    plain_table,
    show_verdict,
    status_text,
)
from calts_bench.record.replay import read_record
from calts_bench.settings.bench import Geometry

COMPARISON_FORMAT = 1


@dataclass(frozen=True)
class Side:
    folder: Path
    results: Results
    geometry: Geometry
    measured_on: date | None  # None for typed readings that declare no day.

    @property
    def day(self) -> str:
        return str(self.measured_on or f"typed in {self.results.completed[:10]}")

    @property
    def label(self) -> str:
        return marked(f"{self.folder}, {self.day}, verdict {self.results.verdict}", self.results.simulated)

    def notes(self, name: str) -> list[str]:
        results = self.results
        found = [f"{name}: {text}" for text in results.reservations]
        if results.verdict == "fail":
            where = places(results, lambda each: each.status == "fail")
            found.insert(0, f"{name} failed its own validation: {where}.")
        elif results.verdict == "incomplete":
            found.insert(0, f"{name} is an incomplete validation.")
        if name == "A" and results.verdict != "pass":
            found[0] += " Agreeing with it shows nothing of B's compliance."
        return found

    def to_json(self) -> dict[str, Any]:
        results = self.results
        return {
            "folder": str(self.folder),
            "completed": f"{self.measured_on}T00:00:00.000Z"
            if self.measured_on and str(self.measured_on) != results.completed[:10]
            else results.completed,
            "measured_on": str(self.measured_on) if self.measured_on else None,
            "verdict": results.verdict,
            "simulated": results.simulated,
        }


PairStatus = Status | Literal["compared", "mismatched"]
_NOT_VALID: dict[Status, str] = {"unstable": "unstable", "missing": "no valid measurement"}


@dataclass(frozen=True)
class Pair:
    """Statuses: pass or fail, or compared where no limit is given; missing, unstable or mismatched."""

    frequency_mhz: float
    rx_height_m: float
    a_db: float | None
    b_db: float | None
    difference_db: float | None  # B less A.
    status: PairStatus
    reason: str = ""


@dataclass(frozen=True)
class Comparison:
    a: Side
    b: Side
    limit_db: float | None
    points: tuple[Pair, ...]

    @property
    def simulated(self) -> bool:
        return self.a.results.simulated or self.b.results.simulated

    @property
    def verdict(self) -> Verdict | None:
        """None where all was compared, but there is no limit to judge it by."""
        statuses = {point.status for point in self.points}
        if statuses == {"compared"}:
            return None
        return verdict_of("missing" if each in ("compared", "mismatched") else each for each in statuses)

    @property
    def notes(self) -> list[str]:
        reasons: dict[str, list[str]] = {}
        for point in self.points:
            reasons.setdefault(point.reason, []).append(f"{point.frequency_mhz:g}")
        notes = [f"At {', '.join(where)} MHz: {reason}." for reason, where in reasons.items() if reason]
        if self.a.results == self.b.results:
            notes.append("A and B are the same run.")
        return [*self.a.notes("A"), *self.b.notes("B"), *notes]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": COMPARISON_FORMAT,
            "verdict": self.verdict,
            "simulated": self.simulated,
            "limit_db": self.limit_db,
            "a": self.a.to_json(),
            "b": self.b.to_json(),
            "points": [asdict(point) for point in self.points],
            "notes": self.notes,
        }

    def cases(self) -> list[Case]:
        return [
            Case(
                f"site attenuation at {point.frequency_mhz:g} MHz, {point.rx_height_m:.2f} m",
                point.status,
                point.reason or f"difference {point.difference_db:+.3f} dB, limit {self.limit_db:g} dB",
            )
            for point in self.points
        ]

    def show(self, console: Console) -> None:
        console.print(Text(f"A: {self.a.label}\nB: {self.b.label}\n"), soft_wrap=True)
        limit = "" if self.limit_db is None else f"; limit {self.limit_db:g} dB"
        headings = ("MHz", "hr, m", "A", "B", "B - A", "Status")
        table = plain_table(*headings, title=f"Site attenuation, dB{limit}", simulated=self.simulated)
        for point in self.points:
            table.add_row(
                f"{point.frequency_mhz:g}",
                f"{point.rx_height_m:.3f}",
                number(point.a_db, ".2f"),
                number(point.b_db, ".2f"),
                number(point.difference_db, "+.2f"),
                status_text(point.status) if point.status != "compared" else "",
            )
        console.print(table)
        for note in self.notes:
            console.print(Text(f"- {note}"))
        if self.verdict:
            show_verdict(console, self.verdict, self.simulated)
        else:
            if self.simulated:
                console.print(Text(SIMULATED_NOTICE, "bold magenta"))
            console.print(Text("No verdict: give --limit for one."))


def compare(a: Path | str, b: Path | str, limit_db: float | None = None) -> Comparison:
    """Both runs are judged anew from their journals. A difference on the limit fails, as in (6)."""
    first, second = _side(Path(a)), _side(Path(b))
    unlike = _unlike_setups(first, second)
    unmatched = list(second.results.points)
    pairs = []
    for point in first.results.points:
        same = [other for other in unmatched if on_frequency(other.nominal_mhz, point.nominal_mhz)]
        partner = min(same, key=lambda other: abs(other.rx_height_m - point.rx_height_m), default=None)
        if partner:
            unmatched.remove(partner)
        pairs.append(_pair(point, partner, limit_db, unlike))
    pairs += [_pair(None, point, limit_db, unlike) for point in unmatched]
    return Comparison(first, second, limit_db, tuple(sorted(pairs, key=lambda pair: pair.frequency_mhz)))


def _side(folder: Path) -> Side:
    record = read_record(folder)
    if record.header.kind != "validation":
        raise InputError(
            f"{folder}: this is a {record.header.kind} run. Give the folders of two validations."
        )
    subject = Subject(record, evaluate_record(record), "", datetime.now().astimezone().date())
    return Side(folder, subject.results, record.bench.geometry, subject.completed)


def _unlike_setups(a: Side, b: Side) -> str:
    for name, a_m, b_m, tolerance_m in (
        ("distance", a.geometry.distance_m, b.geometry.distance_m, TABLE_2.distance_m),
        ("transmit height", a.geometry.tx_height_m, b.geometry.tx_height_m, TABLE_2.tx_height_m),
    ):
        if not at_most(abs(a_m - b_m), tolerance_m):
            return f"the {name} is {a_m:g} m in A and {b_m:g} m in B"
    if (a.results.reference == "head-to-head") != (b.results.reference == "head-to-head"):
        return (
            f"the reference is {a.results.reference} in A and {b.results.reference} in B, so only one "
            "includes the baluns' loss"
        )
    return ""


def _pair(a: PointResult | None, b: PointResult | None, limit_db: float | None, unlike: str) -> Pair:
    shown = a or b
    assert shown is not None
    a_db, b_db = (point.measured_db if point else None for point in (a, b))

    def not_compared(status: PairStatus, reason: str) -> Pair:
        return Pair(shown.frequency_mhz, shown.rx_height_m, a_db, b_db, None, status, reason)

    status: PairStatus
    for status, words in _NOT_VALID.items():
        sides = [
            name
            for name, point in zip("AB", (a, b), strict=True)
            if (point.status if point else "missing") == status
        ]
        if sides:
            return not_compared(status, f"{words} in {' and '.join(sides)}")
    if a is None or b is None or a_db is None or b_db is None:
        return not_compared("missing", "no valid measurement")
    if not on_frequency(b.frequency_mhz, a.frequency_mhz):
        unlike = f"measured at {a.frequency_mhz:g} MHz in A and {b.frequency_mhz:g} MHz in B"
    elif not at_most(abs(a.rx_height_m - b.rx_height_m), TABLE_2.rx_height_m):
        unlike = f"measured at {a.rx_height_m:.3f} m in A and {b.rx_height_m:.3f} m in B"
    if unlike:
        return not_compared("mismatched", unlike)
    status = "compared" if limit_db is None else judge(b_db - a_db, limit_db)
    return Pair(a.frequency_mhz, a.rx_height_m, a_db, b_db, b_db - a_db, status)
