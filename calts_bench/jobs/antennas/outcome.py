"""A calibration's results, in each form that a run hands out."""

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from rich.console import Console
from rich.text import Text

from calts_bench.basics.names import RunKind
from calts_bench.jobs.antennas.factor_files import save_factors
from calts_bench.jobs.antennas.plan import METHOD_NAMES
from calts_bench.jobs.antennas.results import Results, evaluate_record
from calts_bench.output.junit import Case
from calts_bench.output.terminal import SIMULATED_NOTICE, STATUS_STYLES, marked, plain_table
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures, OutcomeOf

KIND = RunKind("antennas")
_BRIEF_ROWS = 10


@dataclass(frozen=True)
class CalibrationOutcome(OutcomeOf[Results]):
    started: date

    def show(self, console: Console) -> None:
        self._show(console, every=1)

    def show_briefly(self, console: Console) -> None:
        self._show(console, every=math.ceil(len(self.results.frequencies_mhz) / _BRIEF_ROWS) or 1)

    def _show(self, console: Console, every: int) -> None:
        results, settings = self.results, self.results.settings
        console.print(
            f"{METHOD_NAMES[settings.method]}: {settings.polarisation}, {settings.distance_m:g} m apart, "
            f"transmit antenna {settings.tx_height_m:g} m high."
        )
        headings = [f"antenna {antenna.number}" for antenna in results.antennas]
        table = plain_table("MHz", *headings, "± dB, k = 2", title="Factors, dB/m", simulated=self.simulated)
        for points in zip(*(antenna.points[::every] for antenna in results.antennas), strict=True):
            factors = (f"{point.af_db_per_m:z.2f}" for point in points)
            table.add_row(f"{points[0].frequency_mhz:.7g}", *factors, f"{points[0].uncertainty_db:.2f}")
        if results.frequencies_mhz:
            console.print(table)
        if every > 1:
            console.print(
                f"There are {len(results.frequencies_mhz)} frequencies in all; `evaluate` lists them."
            )
        for line in (*results.missing, *results.notes):
            console.print(Text(line))
        if self.simulated:
            console.print(Text(SIMULATED_NOTICE, "bold magenta"))
        state = "COMPLETE" if self.verdict == "pass" else "INCOMPLETE"
        console.print(
            Text(marked(f"Calibration: {state}", self.simulated), f"bold {STATUS_STYLES[self.verdict]}")
        )

    def cases(self) -> list[Case]:
        measured = [
            Case(
                f"antenna {antenna.number} at {point.frequency_mhz:.7g} MHz",
                "pass",
                f"{point.af_db_per_m:.2f} dB/m ± {point.uncertainty_db:.2f} dB",
            )
            for antenna in self.results.antennas
            for point in antenna.points
        ]
        return measured + [Case(line.partition(":")[0], "missing", line) for line in self.results.missing]

    def save(self, folder: Path) -> None:
        save_factors(folder, self.results, self.results.days[-1] if self.results.days else self.started)

    def figures(self) -> Figures:
        from calts_bench.jobs.antennas.plots import factors_figure

        yield "factors.png", factors_figure(self.results.antennas, self.simulated)


def conclude(record: Record) -> CalibrationOutcome:
    return CalibrationOutcome(evaluate_record(record), record.started.date())
