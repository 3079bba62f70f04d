"""A validation's results in the terminal."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.basics.scan_axes import AXES
from calts_bench.jobs.validation.results.model import PointResult, Results, ScanResult
from calts_bench.jobs.validation.results.statements import by_text
from calts_bench.output.columns import Column
from calts_bench.output.terminal import SIMULATED_NOTICE, STATUS_STYLES, status_text, terminal_table

_LIMIT_CELLS = 6
_STRIP_CELLS = 9
_NAMED_UP_TO = 5


def show_results(results: Results, console: Console, *, brief: bool = False) -> None:
    """`brief` lists only the points that did not pass, so that the result fits a screen."""
    mark = " (SIMULATED)" if results.simulated else ""
    console.print()
    measured = [point for point in results.points if _was_measured(point)]
    if listed := [point for point in measured if not (brief and point.status == "pass")]:
        console.print(_points_table(listed, mark))
    for kind in AXES:
        if scans := [scan for scan in results.scans if scan.kind == kind and scan.measured is not None]:
            console.print(_scans_table(scans, f"{kind.capitalize()} scans, {scans[0].unit}{mark}"))
    for line in _tally(results):
        console.print(Text(line))
    for line in (*remarks(results), *results.wider_limits):
        console.print(Text(f"- {line}"))
    if results.simulated:
        console.print(Text(SIMULATED_NOTICE, "bold magenta"))
    if results.verdict == "pass" and results.breaches:
        console.print(
            Text("The measurements pass, but the report will withhold compliance; see above.", "bold")
        )
    reserved = ", with reservations" if results.verdict == "pass" and results.reservations else ""
    verdict = f"Verdict: {results.verdict.upper()}{reserved}{mark}"
    console.print(Text(verdict, f"bold {STATUS_STYLES[results.verdict]}"))


def remarks(results: Results) -> list[str]:
    stated = {(text, point.nominal_mhz) for point in results.points for text in point.departures}
    point_notes = [(note, point.frequency_mhz) for point in results.points for note in point.notes]
    return [
        *results.departures,
        *(
            f"{point.nominal_mhz:g} MHz was moved to {point.frequency_mhz:g} MHz: {point.moved_reason}."
            for point in results.points
            if point.moved_reason
        ),
        *(f"At {where}: {text}." for text, where in by_text(point_notes, len(results.points))),
        *(
            f"{scan.kind.capitalize()} scan at {scan.nominal_mhz:g} MHz: {note}."
            for scan in results.scans
            for note in scan.notes
            if (note, scan.nominal_mhz) not in stated
        ),
        *results.repeats,
        *results.notes,
    ]


def _was_measured(point: PointResult) -> bool:
    return point.status != "missing" or point.measured_db is not None


def _tally(results: Results) -> list[str]:
    lines = []
    if passed := [point for point in results.points if point.status == "pass"]:
        worst = max(passed, key=lambda point: abs(point.deviation_db or 0))
        lines.append(
            f"{len(passed)} of {len(results.points)} points pass. Their largest deviation is "
            f"{worst.deviation_db:+.2f} dB at {worst.frequency_mhz:g} MHz (limit {worst.limit_db:.2f})."
        )
    lacking = {
        "point": [point.nominal_mhz for point in results.points if not _was_measured(point)],
        "scan": [scan.nominal_mhz for scan in results.scans if scan.measured is None],
    }
    if counts := [_counted(noun, places_mhz) for noun, places_mhz in lacking.items() if places_mhz]:
        lines.append(f"Still missing: {' and '.join(counts)}.")
    return lines


def _counted(noun: str, places_mhz: list[float]) -> str:
    count = f"1 {noun}" if len(places_mhz) == 1 else f"{len(places_mhz)} {noun}s"
    if len(places_mhz) > _NAMED_UP_TO:
        return count
    return f"{count} ({', '.join(f'{mhz:g}' for mhz in places_mhz)} MHz)"


def _points_table(points: list[PointResult], mark: str) -> Table:
    return terminal_table(
        f"Site attenuation, dB{mark}",
        points,
        Column("MHz", "frequency_mhz", "g"),
        Column("hr, m", "rx_height_m", ".3f"),
        Column("Measured", "measured_db", ".2f"),
        Column("Theory", "theory_db", ".2f"),
        Column("Dev.", "deviation_db", "+.2f"),
        Column("Limit", "limit_db", ".3f"),
        Column("Status", lambda one: status_text(one.status)),
        Column("-limit  0  +limit ", _strip),
    )


def _strip(point: PointResult) -> Text:
    """The deviation as a share of its limit. A failing point is always drawn outside the bars."""
    cells = ["."] * (2 * _STRIP_CELLS + 1)
    for offset, sign in ((-_LIMIT_CELLS, "|"), (0, ":"), (_LIMIT_CELLS, "|")):
        cells[_STRIP_CELLS + offset] = sign
    strip = Text("".join(cells), "dim")
    if point.deviation_db is None or point.limit_db is None:
        return strip
    size = round(_LIMIT_CELLS * abs(point.deviation_db) / max(point.limit_db, 1e-3))
    size = (
        min(max(size, _LIMIT_CELLS + 1), _STRIP_CELLS) if point.status == "fail" else min(size, _STRIP_CELLS)
    )
    index = _STRIP_CELLS + (size if point.deviation_db > 0 else -size)
    return Text.assemble(strip[:index], ("*", f"bold {STATUS_STYLES[point.status]}"), strip[index + 1 :])


def _scans_table(scans: list[ScanResult], title: str) -> Table:
    form = ".4f" if scans[0].kind == "height" else ".2f"
    return terminal_table(
        title,
        scans,
        Column("MHz", "tuned_mhz", "g"),
        Column("Null", "measured", form),
        Column("±", "null_uncertainty", form),
        Column("Theory", "theory", form),
        Column("Dev.", "deviation", "+" + form),
        Column("Limit", "limit", form),
        Column("Readings", lambda scan: str(scan.readings or "")),
        Column("Status", lambda one: status_text(one.status)),
    )
