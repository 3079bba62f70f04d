"""A validation's results, in each form that a run hands out."""

from pathlib import Path
from typing import Any

from rich.console import Console

from calts_bench.basics.copying import asdict
from calts_bench.basics.names import RunKind
from calts_bench.basics.options import today
from calts_bench.jobs.validation.observed import OBSERVED_KEY, observed
from calts_bench.jobs.validation.report.subject import Subject
from calts_bench.jobs.validation.results.evaluation import evaluate_record
from calts_bench.jobs.validation.results.model import Results
from calts_bench.jobs.validation.text import show_results
from calts_bench.output.csv_export import write_csv
from calts_bench.output.junit import Case
from calts_bench.record.replay import Record
from calts_bench.runner.outcome import Figures, OutcomeOf

KIND = RunKind("validation")
_POINT_COLUMNS = (
    "frequency_mhz",
    "rx_height_m",
    "measured_db",
    "theory_db",
    "deviation_db",
    "limit_db",
    "status",
    "uncertainty_db",
    "tolerance_terms",
    "model",
    "nominal_mhz",
    "moved_reason",
    "departures",
    "notes",
    "simulated",
)
_SCAN_COLUMNS = (
    "kind",
    "tuned_mhz",
    "unit",
    "measured",
    "theory",
    "deviation",
    "limit",
    "status",
    "notes",
    "simulated",
)


class ValidationOutcome(OutcomeOf[Results]):
    def cache(self, record: Record) -> dict[str, Any]:
        return {OBSERVED_KEY: observed(Subject(record, self.results, "", today())).sealed(record.checksum)}

    def show(self, console: Console) -> None:
        show_results(self.results, console)

    def show_briefly(self, console: Console) -> None:
        show_results(self.results, console, brief=True)

    def cases(self) -> list[Case]:
        results = self.results
        cases = [
            Case(
                f"site attenuation at {point.frequency_mhz:g} MHz",
                point.status,
                _detail(point.deviation_db, point.limit_db, "dB", (point.moved_reason, *point.notes)),
            )
            for point in results.points
        ] + [
            Case(
                f"{scan.kind} scan at {scan.nominal_mhz:g} MHz",
                scan.status,
                _detail(scan.deviation, scan.limit, scan.unit, scan.notes),
            )
            for scan in results.scans
        ]
        if results.verdict != "pass" and all(case.status == "pass" for case in cases):
            cases.append(Case("set-up", results.verdict, " ".join(results.departures)))
        return cases

    def save(self, folder: Path) -> None:
        results, mark = self.results, {"simulated": self.simulated}
        write_csv(folder / "results.csv", _POINT_COLUMNS, (asdict(point) | mark for point in results.points))
        write_csv(
            folder / "scans.csv",
            _SCAN_COLUMNS,
            (asdict(scan) | mark | {"unit": scan.unit} for scan in results.scans),
        )

    def figures(self) -> Figures:
        from calts_bench.jobs.validation.plots.deviation import deviation_figure

        yield "deviation.png", deviation_figure(self.results)


def conclude(record: Record) -> ValidationOutcome:
    return ValidationOutcome(evaluate_record(record))


def _detail(deviation: float | None, limit: float | None, unit: str, notes: tuple[str, ...]) -> str:
    judged = (
        "not measured"
        if deviation is None
        else f"deviation {deviation:+.4g} {unit}, limit {limit:.4g} {unit}"
    )
    return "; ".join(filter(None, (judged, *notes)))
