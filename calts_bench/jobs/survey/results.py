"""The results of a swept survey (A.2.2): a pure function of its journal."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from calts_bench.analysis.broad_errors import WIDEST_REL
from calts_bench.analysis.resonances import NARROWEST_STEPS, Resonance, widest_rel
from calts_bench.basics.names import RunKind
from calts_bench.basics.standard import SURVEY_BANDS, SurveyBand
from calts_bench.basics.verdicts import Verdict, verdict_of
from calts_bench.jobs.survey.coverage import SAVED_OPTION, examined_step_rel, saved_notes, with_gaps
from calts_bench.jobs.survey.examination import (
    JOIN_REL,
    NOISE,
    RIPPLE,
    SEARCHED_MHZ,
    BandResult,
    broad_least_db,
    examine,
)
from calts_bench.output.columns import Column
from calts_bench.output.csv_export import write_csv
from calts_bench.output.junit import Case
from calts_bench.output.terminal import show_verdict, spans, status_text, terminal_table
from calts_bench.procedures.carrier import NOISE_ADVICE, offset_notes
from calts_bench.procedures.sweep import overlapping
from calts_bench.record.replay import Record
from calts_bench.record.traces import recorded_traces
from calts_bench.runner.outcome import Figures

KIND = RunKind("survey")
_MANY_ANOMALIES = 5
_BROAD_REL = 0.05
_NOTED_RIPPLE_DB = 0.1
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
        notes = [f"Not examined: {spans(result.unexamined)}." for result in self.bands if result.unexamined]
        reasons = {stretch.reason for result in self.bands for stretch in result.unexamined}
        if NOISE in reasons:
            notes.append(f"To get clear of the noise, {NOISE_ADVICE}.")
        if rippled := [result for result in self.bands if result.ripple_db >= _NOTED_RIPPLE_DB]:
            notes.append(_ripple_note(rippled, is_limiting=RIPPLE in reasons))
        notes += _set_up_notes(self.bands)
        if ambients := [stretch for result in self.bands for stretch in result.ambients]:
            notes.append(f"Ambients, which are not anomalies: {spans(ambients, with_reasons=False)}.")
        if self.from_saved_sweeps:
            notes += saved_notes(self.bands)
        widest = ", ".join(f"{100 * _widest_rel(band):.2g}" for band in SURVEY_BANDS)
        return [
            *notes,
            *self.remarks,
            f"Sought from {SEARCHED_MHZ[0]:g} to {SEARCHED_MHZ[1]:g} MHz: errors of "
            f"{broad_least_db(self.least_depth_db):g} dB or more, up to {100 * WIDEST_REL:g} % wide; and "
            f"resonances of {self.least_depth_db:g} dB or more, from "
            f"{100 * NARROWEST_STEPS * self.step_rel:.2g} % wide up to {widest} % in the four bands. "
            "The standard sets no limit for them; a survey is not a validation.",
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "simulated": self.simulated,
            "started": self.started,
            "min_depth_db": self.least_depth_db,
            "sought": {
                "start_mhz": SEARCHED_MHZ[0],
                "stop_mhz": SEARCHED_MHZ[1],
                "narrowest_rel": NARROWEST_STEPS * self.step_rel,
                "broad_depth_db": broad_least_db(self.least_depth_db),
                "broad_widest_rel": WIDEST_REL,
            },
            "anomalies": [asdict(anomaly) for anomaly in self.anomalies],
            "unexamined": [asdict(stretch) for result in self.bands for stretch in result.unexamined],
            "bands": [
                {
                    **asdict(result.band),
                    "rx_height_m": _height_m(result),
                    "status": result.status,
                    "examined_share": result.examined_share,
                    "narrow_widest_rel": _widest_rel(result.band),
                    "ripple_db": result.ripple_db if result.trace else None,
                    "nulls_mhz": list(result.nulls_mhz),
                    "ambients_mhz": [[one.start_mhz, one.stop_mhz] for one in result.ambients],
                }
                for result in self.bands
            ],
            "notes": self.notes,
        }

    def show(self, console: Console) -> None:
        table = terminal_table(
            "Swept survey",
            self.bands,
            Column("Dipoles, MHz", "band.tuned_mhz", "g"),
            Column("Sweep, MHz", lambda one: f"{one.band.start_mhz:g} to {one.band.stop_mhz:g}"),
            Column("hr, m", _height_m, ".3f"),
            Column("Examined", lambda one: f"{int(100 * one.examined_share)} %"),
            Column("Anomalies", lambda one: str(len(one.anomalies)) if one.trace else ""),
            Column("Status", lambda one: status_text(one.status)),
            simulated=self.simulated,
        )
        console.print()
        console.print(table)
        if self.anomalies:
            table = terminal_table(
                "Anomalies",
                self.anomalies,
                Column("MHz", "frequency_mhz", ".1f"),
                Column("Depth, dB", "depth_db", ".2f"),
                Column("Width, MHz", "width_mhz", ".2f"),
                Column("Shape", "shape"),
                simulated=self.simulated,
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
        result = examine(band, traces.get(band.tuned_mhz), bench)
        below = results[-1].anomalies if results else ()
        new = tuple(one for one in result.anomalies if not any(_is_same(one, other) for other in below))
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


def _is_same(one: Resonance, other: Resonance) -> bool:
    """One on a join shows in both bands. A broad one must not hide its neighbours."""
    is_beside = abs(one.frequency_mhz / other.frequency_mhz - 1) <= 2 * JOIN_REL
    return is_beside and one.overlaps(other)


def _widest_rel(band: SurveyBand) -> float:
    return widest_rel(overlapping(band).stop_mhz)


def _ripple_note(results: Sequence[BandResult], is_limiting: bool) -> str:
    found = "; ".join(
        f"±{result.ripple_db:.2f} dB every {ripple.period_mhz:.3g} MHz in {_name(result)}"
        for result in results
        if result.shape and (ripple := result.shape.ripple)
    )
    advice = (
        "It is large enough to hide a resonance. Fit a pad of 6 dB or more at each balun, and repeat."
        if is_limiting
        else "It was taken out. Pads at the baluns reduce cable ripple."
    )
    return f"Ripple: {found}. {advice} If pads do not change it, something reflects: use measure-echoes."


def _set_up_notes(results: Sequence[BandResult]) -> Iterator[str]:
    check = "check the dipoles, heights and baluns against the bench file"
    for result in results:
        if result.crowded or len(result.anomalies) >= _MANY_ANOMALIES:
            yield f"{_name(result)} has many anomalies. Fit a pad at each balun, {check}, and repeat."
    if any(one.width_mhz > _BROAD_REL * one.frequency_mhz for result in results for one in result.anomalies):
        yield f"A broad anomaly comes from plain metal, or from the set-up. If you see no metal, {check}."
    if loose := [_name(one) for one in results if one.shape and one.shape.is_loose and not one.anomalies]:
        yield f"The theory fits {' and '.join(loose)} only with a set-up outside Table 2: {check}."


def _name(result: BandResult) -> str:
    return f"{result.band.start_mhz:g} to {result.band.stop_mhz:g} MHz"


def _height_m(result: BandResult) -> float:
    return (result.trace or result.band).rx_height_m


def _detail(result: BandResult) -> str:
    found = [f"{one.depth_db:.2f} dB {one.shape} at {one.frequency_mhz:.1f} MHz" for one in result.anomalies]
    gaps = [f"not examined: {spans(result.unexamined)}"] if result.unexamined else []
    return "; ".join(found + gaps) or "no anomaly"
