"""An NSA measurement's results, in each form that a run hands out."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from rich.console import Console
from rich.text import Text

from calts_bench.basics.names import RunKind
from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.common.factors.doubts import REMEDY, doubt_lines, unanswered
from calts_bench.jobs.nsa.results import NsaPoint, Results, evaluate_record
from calts_bench.output.columns import MHZ_FORM, Column
from calts_bench.output.csv_export import write_csv
from calts_bench.output.junit import Case
from calts_bench.output.terminal import marked, show_verdict, status_text, terminal_table
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures, OutcomeOf

KIND = RunKind("nsa")


@dataclass(frozen=True)
class ScanSummary:
    """One placement, over all frequencies."""

    name: str
    verdict: Verdict
    worst: NsaPoint | None
    failed_mhz: list[float]
    planned_mhz: Sequence[float]


def summaries(results: Results) -> list[ScanSummary]:
    found = []
    for placement in results.plan.placements:
        points = results.points_at(placement)
        failed_mhz = [point.nominal_mhz for point in points if point.status == "fail"]
        found.append(
            ScanSummary(
                results.plan.describe(placement),
                results.verdict_on(points),
                worst_of(points),
                failed_mhz,
                results.plan.frequencies_of(placement),
            )
        )
    return found


def worst_of(points: Sequence[NsaPoint]) -> NsaPoint | None:
    judged = [point for point in points if point.deviation_db is not None]
    return max(judged, key=lambda point: abs(point.deviation_db or 0.0), default=None)


class NsaOutcome(OutcomeOf[Results]):
    def show(self, console: Console) -> None:
        results = self.results
        console.print(Text(f"NSA: {results.scope}."))
        if not results.settings.as_reference:
            self._show_scans(console)
        doubts = [
            *doubt_lines(results.doubts),
            *([REMEDY] if unanswered(results.doubts) else ()),
        ]
        for line in (*doubts, *results.missing, *results.reservations, *results.notes):
            console.print(Text(line))
        if results.settings.as_reference and self.verdict == "pass":
            recorded = "Reference recorded; no site was judged. Give this run to --reference"
            console.print(Text(marked(recorded, self.simulated), "bold green"))
        else:
            show_verdict(console, self.verdict, self.simulated)

    def _show_scans(self, console: Console) -> None:
        title = f"Deviation (measured − theory); limit ±{self.results.settings.limit_db:g} dB"
        table = terminal_table(
            title,
            summaries(self.results),
            Column("scan", lambda scan: Text(scan.name)),
            Column("worst, dB", lambda scan: scan.worst and scan.worst.deviation_db, "+z.2f"),
            Column("at MHz", lambda scan: scan.worst and scan.worst.frequency_mhz, MHZ_FORM),
            Column("result", lambda scan: status_text(scan.verdict)),
            Column("points out", lambda scan: len(scan.failed_mhz), "d"),
            simulated=self.simulated,
        )
        console.print(table)

    def cases(self) -> list[Case]:
        results = self.results
        cases = [
            Case(
                f"NSA at {point.nominal_mhz:.7g} MHz, {results.plan.describe(point.placement)}",
                point.status,
                _detail(point),
            )
            for point in results.points
        ]
        cases += [Case(f"doubt: {one.subject}", "incomplete", one.text) for one in unanswered(results.doubts)]
        return cases + [Case("reference", "incomplete", line) for line in results.objections]

    def save(self, folder: Path) -> None:
        columns = [field.name for field in fields(NsaPoint)]
        columns.insert(columns.index("pair"), "simulated")  # Later columns come after those of 0.2.0.
        rows = (vars(point) | {"simulated": self.simulated} for point in self.results.points)
        write_csv(folder / "results.csv", columns, rows)

    def figures(self) -> Figures:
        from calts_bench.jobs.nsa.plots import overview_figure

        yield "nsa.png", overview_figure(self.results)


def conclude(record: Record) -> NsaOutcome:
    return NsaOutcome(evaluate_record(record))


def _detail(point: NsaPoint) -> str:
    judged = (
        ""
        if point.deviation_db is None
        else f"deviation {point.deviation_db:+.2f} dB, limit {point.limit_db:g} dB"
    )
    return "; ".join(filter(None, (judged, point.reason)))
