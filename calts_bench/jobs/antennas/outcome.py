"""A calibration's results, in each form that a run hands out."""

import math
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.basics.names import RunKind
from calts_bench.jobs.antennas.factor_files import save_factors
from calts_bench.jobs.antennas.plan import METHOD_NAMES
from calts_bench.jobs.antennas.results import Results, evaluate_record
from calts_bench.jobs.common.factors.budget import two_digits
from calts_bench.jobs.common.factors.doubts import REMEDY, doubt_lines, unanswered
from calts_bench.output.junit import Case
from calts_bench.output.terminal import SIMULATED_NOTICE, STATUS_STYLES, marked, plain_table
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures, OutcomeOf

KIND = RunKind("antennas")
_BRIEF_ROWS = 10


@dataclass(frozen=True)
class CalibrationOutcome(OutcomeOf[Results]):
    record: Record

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
        if results.assumed:
            stated = ", ".join(f"{option} {value}" for option, value in results.assumed.items())
            console.print(
                Text(f"Assumed, not stated: {stated}. A certificate needs these options.", "yellow")
            )
        if results.frequencies_mhz:
            console.print(self._table(every))
        if every > 1:
            console.print(
                f"There are {len(results.frequencies_mhz)} frequencies in all; `evaluate` lists them."
            )
        for line in (*results.missing, *results.notes):
            console.print(Text(line))
        for line in doubt_lines(results.doubts):
            console.print(Text(f"Doubt: {line}", "yellow"))
        if unanswered(results.doubts):
            console.print(Text(REMEDY if self.record.folder else f"{REMEDY} (store the run with --out DIR)"))
        if self.simulated:
            console.print(Text(SIMULATED_NOTICE, "bold magenta"))
        state = "COMPLETE" if self.verdict == "pass" else "INCOMPLETE"
        console.print(
            Text(marked(f"Calibration: {state}", self.simulated), f"bold {STATUS_STYLES[self.verdict]}")
        )

    def _table(self, every: int) -> Table:
        """Every so many rows, and always those that a doubt singles out."""
        results = self.results
        doubts = [doubt.frequencies_mhz for doubt in unanswered(results.doubts)]
        doubted_mhz = {mhz for doubt in doubts for mhz in doubt}
        singled_mhz = {mhz for doubt in doubts if len(doubt) <= _BRIEF_ROWS for mhz in doubt}
        headings = [*(f"antenna {antenna.number}" for antenna in results.antennas), "± dB, k = 2", ""]
        table = plain_table("MHz", *headings, title="Factors, dB/m", simulated=self.simulated)
        for place, points in enumerate(zip(*(antenna.points for antenna in results.antennas), strict=True)):
            mhz = points[0].frequency_mhz
            if place % every == 0 or mhz in singled_mhz:
                factors = (f"{point.af_db_per_m:z.2f}" for point in points)
                uncertainty = two_digits(max(point.uncertainty_db for point in points))
                table.add_row(f"{mhz:.7g}", *factors, uncertainty, "in doubt" if mhz in doubted_mhz else "")
        return table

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
        missing = [Case(line.partition(":")[0], "missing", line) for line in self.results.missing]
        doubts = [
            Case(f"{one.subject}: {one.code}", "missing", one.text) for one in unanswered(self.results.doubts)
        ]
        return measured + missing + doubts

    def save(self, folder: Path) -> None:
        save_factors(folder, self.record, self.results)

    def figures(self) -> Figures:
        from calts_bench.jobs.antennas.plots import factors_figure

        yield "factors.png", factors_figure(self.results.antennas, self.simulated)


def conclude(record: Record) -> CalibrationOutcome:
    return CalibrationOutcome(evaluate_record(record), record)
