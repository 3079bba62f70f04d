"""A validation's results in the terminal."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from calts_bench.jobs.validation.results.model import PointResult, Results, ScanResult
from calts_bench.jobs.validation.results.statements import by_text
from calts_bench.output.terminal import SIMULATED_NOTICE, STATUS_STYLES, number, plain_table

_LIMIT_CELLS = 6
_STRIP_CELLS = 9


def show_results(results: Results, console: Console) -> None:
    mark = " (SIMULATED)" if results.simulated else ""
    console.print()
    console.print(_points_table(results, mark))
    for kind in ("height", "frequency"):
        if scans := [scan for scan in results.scans if scan.kind == kind]:
            console.print(_scans_table(scans, f"{kind.capitalize()} scans, {scans[0].unit}{mark}"))
    for line in remarks(results):
        console.print(Text(f"- {line}"))
    if results.simulated:
        console.print(Text(SIMULATED_NOTICE, "bold magenta"))
    console.print(Text(f"Verdict: {results.verdict.upper()}{mark}", f"bold {STATUS_STYLES[results.verdict]}"))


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
        *results.notes,
    ]


def _points_table(results: Results, mark: str) -> Table:
    headings = ("MHz", "hr, m", "Measured", "Theory", "Dev.", "Limit", "Status", "-limit  0  +limit ")
    table = plain_table(*headings, title=f"Site attenuation, dB{mark}")
    for point in results.points:
        table.add_row(
            f"{point.frequency_mhz:g}",
            f"{point.rx_height_m:.3f}",
            number(point.measured_db, ".2f"),
            number(point.theory_db, ".2f"),
            number(point.deviation_db, "+.2f"),
            number(point.limit_db, ".3f"),
            Text(point.status, STATUS_STYLES[point.status]),
            _strip(point),
        )
    return table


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
    table = plain_table("MHz", "Null", "±", "Theory", "Dev.", "Limit", "Readings", "Status", title=title)
    form = ".4f" if scans[0].kind == "height" else ".2f"
    for scan in scans:
        table.add_row(
            f"{scan.tuned_mhz:g}",
            number(scan.measured, form),
            number(scan.null_uncertainty, form),
            number(scan.theory, form),
            number(scan.deviation, "+" + form),
            number(scan.limit, form),
            str(scan.readings or ""),
            Text(scan.status, STATUS_STYLES[scan.status]),
        )
    return table
