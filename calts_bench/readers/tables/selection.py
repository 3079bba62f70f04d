"""Finds the geometry for which each value holds, and selects the values for the job's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from calts_bench.errors import InputError
from calts_bench.readers.geometry import FREE_SPACE_M, UNSTATED, Geometry
from calts_bench.readers.tables.cells import Row, Sheet
from calts_bench.readers.tables.columns import Heading, TableKind
from calts_bench.readers.tables.numbers import is_blank, read_number
from calts_bench.readers.tables.rows import DataRow
from calts_bench.readers.tables.statements import statement_of

_CHOICES = {"polarisation": "horizontal, vertical", "position": "centre, front, left, back, right"}


@dataclass(frozen=True)
class Point:
    """A row's cells under one set of headings. A row with columns for H and for V gives two."""

    sheet: Sheet
    row: Row
    headings: Sequence[Heading]
    geometry: Geometry
    block: int


class SeveralGeometries(Exception):
    """None of them is the job's."""

    def __init__(self, points: Sequence[Point], aspect: str) -> None:
        super().__init__(aspect)
        self.points, self.aspect = points, aspect


def points_of(sheet: Sheet, rows: Sequence[DataRow], kind: TableKind, mark: str) -> list[Point]:
    """The nearer a statement stands to a value, the more it counts: title, heading, then the row's cell."""
    points = []
    for data in rows:
        for headings in _filled_sets(data):
            geometry = data.stated
            for heading in headings:
                geometry |= heading.geometry
            for heading in headings:
                if heading.column.is_geometry:
                    geometry |= _in_cell(data.row, heading, kind, mark)
            geometry = geometry.only(*kind.aspects) if geometry else geometry
            points.append(Point(sheet, data.row, headings, geometry, data.block))
    # Corrections that name no polarisation hold for both.
    for aspect in (
        ("distance_m",) if kind.is_curve and not kind.holds_factors else ("distance_m", "polarisation")
    ):
        points = _without_blanks(points, aspect)
    return points


def agreeing(points: Sequence[Point], job: Geometry) -> list[Point]:
    """Readings and corrections hold for their own geometry only."""
    if kept := [point for point in points if not point.geometry.conflicts(job)]:
        return kept
    aspects = points[0].geometry.conflicts(job)
    stated = " and ".join(dict.fromkeys(str(point.geometry.only(*aspects)) for point in points))
    places = {point.row.place for point in points}
    rows = (row for row in points[0].sheet.rows if row.place not in places)
    saying = (row for row in rows if statement_of(", ".join(row.texts)).geometry.conflicts(job))
    raise InputError(
        f"{next(saying, points[0].row).place}: the file states {stated}, but this job is for "
        f"{job.only(*aspects)}. Correct the option or setting, or give the file for that geometry."
    )


def closest(points: Sequence[Point], job: Geometry, kind: TableKind) -> list[Point]:
    """Of factors: the job's own, else those for any geometry, else the only ones there are."""
    for aspect in kind.aspects:
        values = {getattr(point.geometry, aspect) for point in points}
        if len(values) == 1:
            continue
        general = Geometry(distance_m=FREE_SPACE_M) if aspect == "distance_m" else UNSTATED
        for wanted in (job, general, UNSTATED) if job.states(aspect) else ():
            if kept := [point for point in points if point.geometry.is_same_in(aspect, wanted)]:
                points = kept
                break
        else:
            raise SeveralGeometries(points, aspect)
    return list(points)


def _filled_sets(data: DataRow) -> Iterator[Sequence[Heading]]:
    """Tables that stand side by side may differ in length."""
    for headings in data.layout.sets:
        if len(data.layout.sets) == 1 or any(data.row.cell(each.index) != "" for each in headings):
            yield headings


def _in_cell(row: Row, heading: Heading, kind: TableKind, mark: str) -> Geometry:
    key, cell = heading.column.key, row.cell(heading.index)
    if heading.column.unit:
        if key == "distance_m" and statement_of(str(cell)).geometry.distance_m == FREE_SPACE_M:
            return Geometry(distance_m=FREE_SPACE_M)
        length_m = read_number(row, heading, mark)
        return Geometry(distance_m=length_m) if key == "distance_m" else Geometry(tx_height_m=length_m)
    if is_blank(cell):
        return UNSTATED
    statement = statement_of(str(cell), of_factors=kind.holds_factors)
    if not statement.is_whole or not statement.geometry.states(key):
        raise InputError(f"{row.place}: {cell!r:.60} is no {key}. Write one of {_CHOICES[key]}.")
    return statement.geometry


def _without_blanks(points: list[Point], aspect: str) -> list[Point]:
    """A blank cell may mean "as above" or "any". That is all one only if the column has a single value."""
    cells = [(point, each) for point in points for each in point.headings if each.column.key == aspect]
    blank = [(point, each) for point, each in cells if is_blank(point.row.cell(each.index))]
    values = {
        point.geometry.only(aspect) for point, each in cells if not is_blank(point.row.cell(each.index))
    }
    if not blank or not values:
        return points
    if len(values) > 1:
        point, heading = blank[0]
        raise InputError(f"{heading.place(point.row)}: the cell is blank. Fill it in for every row.")
    (value,) = values
    return [replace(point, geometry=point.geometry | value) for point in points]
