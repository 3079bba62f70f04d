"""Puts into words what became of each column and row of a table."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from calts_bench.readers.account import Account
from calts_bench.readers.tables.cells import Row, Sheet
from calts_bench.readers.tables.numbers import holds_value
from calts_bench.readers.tables.rows import Body
from calts_bench.readers.tables.sheets import Source
from calts_bench.readers.text import plain_line

_QUOTED_ROWS = 12
_QUOTED_CHARACTERS = 40


def account_of(source: Source, sheet: Sheet, body: Body, purpose: str) -> Account:
    headings: dict[str, dict[str, None]] = {}
    merged: dict[str, None] = {}
    for data in body.used:
        for heading in data.headings:
            headings.setdefault(heading.column.key, {})[heading.text] = None
            if heading.index in data.row.merged:
                merged[repr(heading.text)] = None
    others = [source.form(other) for other in source.sheets if other.rows and other.name != sheet.name]
    return Account(
        purpose,
        str(source.path),
        source.sha256,
        source.form(sheet),
        len(body.used),
        columns={key: ", then ".join(texts) for key, texts in headings.items()},
        chosen={name: text for top in body.tops for name, text in top.chosen.items()},
        left_out=(*_columns_left_out(body), *_rows_left_out(body.left_out), *others),
        notes=(f"Merged cells count for each of their rows, under {', '.join(merged)}.",) if merged else (),
    )


def _columns_left_out(body: Body) -> list[str]:
    names: dict[str, None] = {}
    for top in body.tops:
        read = {heading.index for heading in top.found.values()}
        names |= {f"column {label.text[:80]!r}": None for label in top.labels if label.index not in read}
    known = {label.index for top in body.tops for label in top.labels}
    known |= {heading.index for heading in body.used[0].headings}
    unheaded = {
        index
        for data in body.used
        for index, cell in enumerate(data.row.cells)
        if index not in known and cell != "" and holds_value(cell)
    }
    return [*names, *(f"column {index + 1}, which has no heading" for index in sorted(unheaded))]


def _rows_left_out(rows: Sequence[Row]) -> Iterator[str]:
    for row in rows[:_QUOTED_ROWS]:
        cells = (f"{cell:g}" if isinstance(cell, float) else cell for cell in row.cells)
        text = plain_line(" ".join(cell for cell in cells if isinstance(cell, str)))
        shown = text if len(text) <= _QUOTED_CHARACTERS else f"{text[:_QUOTED_CHARACTERS]}…"
        yield f"{row.position} ({shown!r})"
    # Neighbouring rows keep the same distance between their number and their place in the list.
    for _, run in groupby(enumerate(rows[_QUOTED_ROWS:]), lambda pair: _number(pair[1]) - pair[0]):
        first, *rest = (row for _, row in run)
        yield f"{first.position} to {_number(rest[-1])}" if rest else first.position


def _number(row: Row) -> int:
    return int(row.position.split()[-1])
