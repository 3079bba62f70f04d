"""The theory's listing as plain tables. Rich would take longer to load than the calculation takes."""

from collections.abc import Sequence

from calts_bench.theory.listing import Row

_SCANS = (
    ("height_scans", "Height scans: first sharp null from 1 m", "m"),
    ("frequency_scans", "Frequency scans: first sharp null within 100 MHz of the tuning", "MHz"),
)


def render(document: Row) -> str:
    points = document["points"]
    heading = "Site attenuation" + (", vertical" if points[0]["polarisation"] == "vertical" else "")
    blocks = [_table(heading, [_point_cells(point) for point in points])]
    blocks += _budget_table("SA", points, "dB")
    for key, title, unit in _SCANS:
        if scans := document.get(key):
            blocks.append(_table(title, [_scan_cells(scan, unit) for scan in scans]))
            blocks += _budget_table("the null", scans, unit)
    return _with_notes(blocks, document["notes"])


def render_nsa(document: Row) -> str:
    title = (
        f"Normalised site attenuation, {document['polarisation']}: distance {document['distance_m']:g} m, "
        f"transmit height {document['tx_height_m']:g} m, "
        f"receive height {document['lowest_m']:g} to {document['highest_m']:g} m"
    )
    rows = [
        _frequency_cell(point)
        | {
            "NSA dB": f"{point['nsa_db']:.2f}",
            "E_D max dBuV/m": f"{point['edmax_dbuv_m']:.2f}",
            "at height m": f"{point['rx_height_m']:.2f}",
        }
        for point in document["points"]
    ]
    return _with_notes([_table(title, rows)], document["notes"])


def _with_notes(blocks: Sequence[str], notes: Sequence[str]) -> str:
    remarks = ["\n".join(f"Note: {note}" for note in notes)] if notes else []
    return "\n\n".join([*blocks, *remarks])


def _point_cells(point: Row) -> dict[str, str]:
    cells = _frequency_cell(point) | {
        "rx height m": f"{point['rx_height_m']:.3f}",
        "radius mm": f"{1e3 * point['radius_m']:g}",
        "tip to tip mm": f"{1e3 * point['length_m']:.1f}",
        "element mm": f"{1e3 * point['element_m']:.1f}",
        "SA dB": f"{point['sa_db']:.2f}",
        "model": point["model"],
    }
    if "pulls_m" in point:
        del cells["radius mm"]
        cells["sections out, mm"] = " + ".join(f"{1e3 * pull_m:.1f}" for pull_m in point["pulls_m"])
    return cells


def _scan_cells(scan: Row, unit: str) -> dict[str, str]:
    cells = _frequency_cell(scan)
    if "rx_height_m" in scan:
        cells["rx height m"] = f"{scan['rx_height_m']:.3f}"
    null = scan[f"theory_{unit.lower()}"]
    cells[f"null {unit}"] = "none" if null is None else f"{null:.{3 if unit == 'm' else 1}f}"
    return cells | {"model": scan["model"]}


def _budget_table(subject: str, rows: Sequence[Row], unit: str) -> list[str]:
    suffix, decimals = unit.lower(), {"dB": 3, "m": 4, "MHz": 2}[unit]
    lines = [
        _frequency_cell(row)
        | {
            term.replace("_", " "): f"{change:.{decimals}f}"
            for term, change in row[f"budget_{suffix}"].items()
        }
        | {"95 %": f"{row[f'tolerance_uncertainty_{suffix}']:.{decimals}f}"}
        for row in rows
        if f"budget_{suffix}" in row
    ]
    return [_table(f"Tolerance budget of {subject}, {unit}", lines)] if lines else []


def _frequency_cell(row: Row) -> dict[str, str]:
    return (
        {"tuned MHz": f"{row['tuned_mhz']:g}"} if "tuned_mhz" in row else {"MHz": f"{row['frequency_mhz']:g}"}
    )


def _table(title: str, rows: Sequence[dict[str, str]]) -> str:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join([title, *("  ".join(map(str.rjust, line, widths)) for line in lines)])
