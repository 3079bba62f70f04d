"""The verdict on the baluns' unbalance rejection (B.9), from the run's journal."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from calts_bench.basics.names import RunKind
from calts_bench.basics.verdicts import Verdict, verdict_of
from calts_bench.jobs.balun.rejection import BUR_LIMIT_DB, BurPoint, bur_points, certain_balance_db
from calts_bench.jobs.balun.text import show_verdict
from calts_bench.output.junit import Case
from calts_bench.output.terminal import status_text
from calts_bench.procedures.carrier import offset_notes
from calts_bench.record.events.balun import BurReading
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures
from calts_bench.settings.antennas import SIDE_NAMES

KIND = RunKind("bur")


@dataclass(frozen=True)
class BurOutcome:
    splitter: str
    simulated: bool
    points: tuple[BurPoint, ...]
    offset_notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return verdict_of(point.status for point in self.points)

    @property
    def notes(self) -> list[str]:
        notes = list(dict.fromkeys(point.detail for point in self.points if point.detail))
        certain_db = certain_balance_db(self.splitter)
        if any(point.status == "pass" and (point.bur_db or 0) < certain_db for point in self.points):
            notes.append(
                f"Between {BUR_LIMIT_DB:g} and {certain_db:.1f} dB a balun meets B.9, yet its balance may be "
                "outside Table 2. Its S-parameters (measure-balun) settle that."
            )
        return [*notes, *self.offset_notes]

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "splitter": self.splitter,
            "limit_db": BUR_LIMIT_DB,
            "notes": self.notes,
            "points": [asdict(point) for point in self.points],
        }

    def show(self, console: Console) -> None:
        table = Table("Balun", box=box.SIMPLE_HEAD)
        for heading in ("MHz", "A1 (dB)", "A2 (dB)", "BUR (dB)"):
            table.add_column(heading, justify="right")
        table.add_column("Status")
        for point in self.points:
            losses = ("" if loss is None else f"{loss:.2f}" for loss in (point.a1_db, point.a2_db))
            name = SIDE_NAMES[point.balun]
            table.add_row(
                name, f"{point.frequency_mhz:g}", *losses, _bur_text(point), status_text(point.status)
            )
        console.print(table)
        if measured := [point for point in self.points if point.bur_db is not None]:
            worst = min(measured, key=lambda point: point.bur_db or 0)
            console.print(
                f"Lowest BUR: {_bur_text(worst)} dB, {SIDE_NAMES[worst.balun]} balun at "
                f"{worst.frequency_mhz:g} MHz. Limit: over {BUR_LIMIT_DB:g} dB.",
                soft_wrap=True,
            )
        if any(point.noise_limited for point in self.points):
            console.print("~ The reading was close to the noise, so the rejection may be higher.")
        show_verdict(console, self.notes, self.verdict, self.simulated)
        if measured:
            console.print("In the run folder: the plot bur.png.")

    def cases(self) -> list[Case]:
        return [
            Case(
                f"BUR of the {SIDE_NAMES[point.balun]} balun at {point.frequency_mhz:g} MHz",
                point.status,
                point.detail or f"{_bur_text(point)} dB; limit: over {BUR_LIMIT_DB:g} dB",
            )
            for point in self.points
        ]

    def save(self, folder: Path) -> None:
        """results.json holds every point."""

    def figures(self) -> Figures:
        if any(point.bur_db is not None for point in self.points):
            from calts_bench.jobs.balun.plots import bur_figure

            yield "bur.png", bur_figure(self.points, self.simulated)


def conclude(record: Record) -> BurOutcome:
    options, readings = record.header.options, record.of(BurReading)
    points = (
        point
        for balun in options["baluns"]
        for point in bur_points(readings, balun, options["frequencies_mhz"], options["splitter"])
    )
    notes = tuple(f"{note}." for note in offset_notes(record))
    return BurOutcome(options["splitter"], record.simulated, tuple(points), notes)


def _bur_text(point: BurPoint) -> str:
    if point.bur_db is None:
        return ""
    return f"~{point.bur_db:.2f}" if point.noise_limited else f"{point.bur_db:.2f}"
