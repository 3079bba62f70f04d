"""The results of a swept survey (A.2.2): a pure function of its journal."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.analysis.resonances import NARROWEST_STEPS, Resonance
from calts_bench.basics.names import RunKind
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.basics.verdicts import Verdict, verdict_of
from calts_bench.jobs.survey.coverage import SAVED_OPTION, examined_step_rel, saved_notes, with_gaps
from calts_bench.jobs.survey.examination import SEARCHED_MHZ, BandResult, examine
from calts_bench.output.csv_export import write_csv
from calts_bench.output.junit import Case
from calts_bench.output.terminal import plain_table, show_verdict, spans, status_text
from calts_bench.procedures.carrier import NOISE_ADVICE, offset_notes
from calts_bench.record.replay import Record
from calts_bench.record.traces import recorded_traces
from calts_bench.runner.outcome import Figures

KIND = RunKind("survey")
_RIPPLE_FROM_ANOMALIES = 4
_READING_COLUMNS = (
    "tuned_mhz",
    "frequency_mhz",
    "first_db",
    "second_db",
    "background_db",
    "used",
    "simulated",
)


@dataclass(frozen=True)
class SurveyOutcome:
    bands: tuple[BandResult, ...]
    simulated: bool
    started: str
    least_depth_db: float
    step_rel: float
    from_saved_sweeps: bool = False
    remarks: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return verdict_of(result.status for result in self.bands)

    @property
    def anomalies(self) -> list[Resonance]:
        return [anomaly for result in self.bands for anomaly in result.anomalies]

    @property
    def notes(self) -> list[str]:
        notes = [
            f"Not examined: {spans(result.unexamined)}." for result in self.bands if result.unexamined
        ] + [
            f"{_name(result)} has many anomalies. Cable ripple looks like that: fit a pad at each balun, "
            "check the heights, and repeat."
            for result in self.bands
            if result.crowded or len(result.anomalies) >= _RIPPLE_FROM_ANOMALIES
        ]
        reasons = {stretch.reason for result in self.bands for stretch in result.unexamined}
        if "too near the noise" in reasons:
            notes.append(f"To get clear of the noise, {NOISE_ADVICE}.")
        if ambients := [stretch for result in self.bands for stretch in result.ambients]:
            notes.append(f"Ambients, which are no anomalies: {spans(ambients, with_reasons=False)}.")
        if self.from_saved_sweeps:
            notes += saved_notes(self.bands)
        return [
            *notes,
            *self.remarks,
            f"Sought: resonances of {self.least_depth_db:g} dB or more, at least "
            f"{100 * NARROWEST_STEPS * self.step_rel:.2g} % wide, from {SEARCHED_MHZ[0]:g} to "
            f"{SEARCHED_MHZ[1]:g} MHz. The standard sets no limit for them; a survey is no validation.",
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "started": self.started,
            "min_depth_db": self.least_depth_db,
            "anomalies": [asdict(anomaly) for anomaly in self.anomalies],
            "unexamined": [asdict(stretch) for result in self.bands for stretch in result.unexamined],
            "bands": [
                {
                    **asdict(result.band),
                    "rx_height_m": _height_m(result),
                    "status": result.status,
                    "examined_share": result.examined_share,
                    "nulls_mhz": list(result.nulls_mhz),
                    "ambients_mhz": [[one.start_mhz, one.stop_mhz] for one in result.ambients],
                }
                for result in self.bands
            ],
            "notes": self.notes,
        }

    def show(self, console: Console) -> None:
        headings = ("Dipoles, MHz", "Sweep, MHz", "hr, m", "Examined", "Anomalies", "Status")
        table = plain_table(*headings, title="Swept survey", simulated=self.simulated)
        for result in self.bands:
            band = result.band
            table.add_row(
                f"{band.tuned_mhz:g}",
                f"{band.start_mhz:g} to {band.stop_mhz:g}",
                f"{_height_m(result):.3f}",
                f"{int(100 * result.examined_share)} %",
                str(len(result.anomalies)) if result.trace else "",
                status_text(result.status),
            )
        console.print()
        console.print(table)
        if self.anomalies:
            table = plain_table(
                "MHz", "Depth, dB", "Width, MHz", "Shape", title="Anomalies", simulated=self.simulated
            )
            for one in self.anomalies:
                table.add_row(
                    f"{one.frequency_mhz:.1f}", f"{one.depth_db:.2f}", f"{one.width_mhz:.2f}", one.shape
                )
            console.print(table)
        for note in self.notes:
            console.print(Text(f"- {note}"))
        show_verdict(console, self.verdict, self.simulated)

    def cases(self) -> list[Case]:
        return [Case(f"survey of {_name(result)}", result.status, _detail(result)) for result in self.bands]

    def save(self, folder: Path) -> None:
        mark = {"simulated": self.simulated}
        columns = ("frequency_mhz", "depth_db", "width_mhz", "shape", "simulated")
        write_csv(folder / "results.csv", columns, (asdict(one) | mark for one in self.anomalies))
        rows = (
            dict(zip(_READING_COLUMNS, (trace.tuned_mhz, *row, self.simulated), strict=True))
            for result in self.bands
            if (trace := result.trace) and result.usable is not None
            for row in zip(
                trace.frequency_mhz,
                trace.first_db,
                trace.second_db if trace.is_repeated else [None] * len(trace.first_db),
                trace.background_db if trace.has_background else [None] * len(trace.first_db),
                result.usable,
                strict=True,
            )
        )
        write_csv(folder / "sweeps.csv", _READING_COLUMNS, rows)

    def figures(self) -> Figures:
        from calts_bench.jobs.survey.plots import survey_figure

        yield "survey.png", survey_figure(self.bands, self.simulated)


def conclude(record: Record) -> SurveyOutcome:
    bench = record.bench
    traces = {trace.tuned_mhz: trace for trace in recorded_traces(record)}
    results: list[BandResult] = []
    for band in SURVEY_BANDS:
        result = examine(band, traces.get(band.tuned_mhz), bench.geometry, bench.survey.min_depth_db)
        # One on a join shows in both bands.
        below = results[-1].anomalies if results else ()
        new = tuple(one for one in result.anomalies if not any(map(one.overlaps, below)))
        results.append(replace(result, anomalies=new))
    is_saved, step_rel = SAVED_OPTION in record.header.options, bench.survey.step_rel
    if is_saved:
        results, step_rel = list(map(with_gaps, results)), examined_step_rel(list(traces.values()), step_rel)
    return SurveyOutcome(
        tuple(results),
        record.simulated,
        record.header.time,
        bench.survey.min_depth_db,
        step_rel,
        is_saved,
        tuple(f"{note}." for note in offset_notes(record)),
    )


def _name(result: BandResult) -> str:
    return f"{result.band.start_mhz:g} to {result.band.stop_mhz:g} MHz"


def _height_m(result: BandResult) -> float:
    return (result.trace or result.band).rx_height_m


def _detail(result: BandResult) -> str:
    found = [f"{one.depth_db:.2f} dB {one.shape} at {one.frequency_mhz:.1f} MHz" for one in result.anomalies]
    gaps = [f"not examined: {spans(result.unexamined)}"] if result.unexamined else []
    return "; ".join(found + gaps) or "no anomaly"
