"""Finds the sheets that hold a kind of table, or else the true cause why none does."""

from collections.abc import Sequence

from calts_bench.errors import InputError
from calts_bench.readers.choices import NO_CHOICES, Choices, ColumnError
from calts_bench.readers.tables.cells import Sheet
from calts_bench.readers.tables.columns import TableKind
from calts_bench.readers.tables.headings import HeadingRow, HeadingSearch
from calts_bench.readers.tables.rows import Body, sort_rows
from calts_bench.readers.tables.sheets import Source


class NoHeadings(InputError):
    """Nothing in the file looks like a row of headings."""


def find_table(source: Source, kinds: Sequence[TableKind], choices: Choices) -> tuple[TableKind, list[Body]]:
    attempts = []
    for kind in kinds:
        searches = [HeadingSearch(sheet, kind, choices) for sheet in source.sheets]
        found = [(search, top) for search in searches if (top := search.first())]
        if any(not top.missing for _, top in found):
            return kind, _bodies(source, found, choices)
        attempts += found
    raise _why_no_table(source, kinds, attempts, choices)


def _bodies(
    source: Source, found: Sequence[tuple[HeadingSearch, HeadingRow]], choices: Choices
) -> list[Body]:
    """Of each visible sheet that holds such a table."""
    complete = [(search, top) for search, top in found if not top.missing]
    visible = [(search, top) for search, top in complete if not search.sheet.is_hidden]
    bodies = [body for search, top in visible if top.is_usable and (body := sort_rows(search, top)).used]
    # A table whose columns are in doubt is still a table: it must not lose to another without a word.
    doubtful = [(search, top) for search, top in visible if _is_in_doubt(search, top)]
    if bodies and doubtful:
        raise several_tables(
            source, [*(body.sheet for body in bodies), *(each.sheet for each, _ in doubtful)]
        )
    if bodies:
        for search, top in found:
            _check_not_a_part(search, top)
        return bodies
    if not doubtful and (hidden := [search.sheet for search, _ in complete if search.sheet.is_hidden]):
        raise InputError(f"{hidden[0].name}: the table is on a hidden sheet. If it counts, unhide the sheet.")
    search, top = max(doubtful or visible, key=lambda pair: pair[1].fit)
    if top.is_usable:
        raise InputError(f"{top.row.place}: no rows of numbers under the headings. Fill in the table.")
    raise column_error(source, top.problems[0], [top], [search.kind], choices)


def _is_filled(search: HeadingSearch, top: HeadingRow) -> bool:
    return any(search.holds_values(label.index, top.span[-1]) for label in top.labels)


def _is_in_doubt(search: HeadingSearch, top: HeadingRow) -> bool:
    return bool(top.doubts) and not top.wrong_units and _is_filled(search, top)


def _check_not_a_part(search: HeadingSearch, top: HeadingRow) -> None:
    """A sheet that lacks one of several levels may hold the very readings that fail."""
    levels = [column for column in search.kind.needed if column.is_in_decibels]
    lacks_one = len(top.missing) == 1 and top.missing[0] in levels and len(levels) > 1
    if lacks_one and not search.sheet.is_hidden and _is_filled(search, top):
        raise InputError(
            f"{top.row.place}: this looks like more of the table, but has no column {top.missing[0].key}. "
            "Head it like the other sheet. If it does not count, hide the sheet."
        )


def several_tables(source: Source, sheets: Sequence[Sheet]) -> InputError:
    names = " and ".join(map(source.form, sheets))
    return InputError(
        f"{source.path}: {names} each hold such a table. Keep only the one that counts; if they are "
        "parts of one table, put their rows on one sheet."
    )


def _why_no_table(
    source: Source,
    kinds: Sequence[TableKind],
    found: Sequence[tuple[HeadingSearch, HeadingRow]],
    choices: Choices,
) -> InputError:
    for kind in kinds:
        for sheet in source.sheets:
            if HeadingSearch(sheet, kind, choices).runs_down_a_column():
                return InputError(
                    f"{sheet.name}: the headings run down a column. Turn the table so that they stand "
                    "in one row: copy it, then use Paste Special with Transpose."
                )
    lookalike = kinds[0].lookalike
    if lookalike and all(len(top.missing) > 1 for search, top in found if search.kind is kinds[0]):
        for sheet in source.sheets:
            other = HeadingSearch(sheet, TableKind(lookalike.columns), NO_CHOICES).first()
            if other and not other.missing:
                return InputError(f"{other.row.place}: {lookalike.cause}")
    needs = ", or ".join(", ".join(column.key for column in kind.needed) for kind in kinds)
    if not found:
        line = ",".join(column.key for column in kinds[0].needed)
        return NoHeadings(
            f"{source.path}: no row of headings found. Above the numbers, add one that says what each column "
            f"holds, such as {line}.{_encoding_hint(source, choices)}"
        )
    top = max((top for _, top in found), key=lambda top: (top.recognised, top.fit))
    cause = (
        f"{top.row.place}: no column {' or '.join(column.key for column in top.missing)}. The table needs "
        f"{needs}; its headings are {', '.join(repr(label.text[:40]) for label in top.labels[:12])}. If one "
        f"of them gives that, name it like {choices.column_setting(top.missing[0].name, 'its heading')}."
    )
    return column_error(source, cause, [top], kinds, choices)


def column_error(
    source: Source, cause: str, tops: Sequence[HeadingRow], kinds: Sequence[TableKind], choices: Choices
) -> ColumnError:
    names = tuple(dict.fromkeys(column.key for kind in kinds for column in kind.columns))
    return ColumnError(cause + _encoding_hint(source, choices), str(source.path), heading_texts(tops), names)


def heading_texts(tops: Sequence[HeadingRow]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(label.text for top in tops for label in top.labels))


def _encoding_hint(source: Source, choices: Choices) -> str:
    if source.encoding.startswith("CP") and not choices.encoding:
        return f" The text was read as {source.encoding}; give any other with {choices.encoding_setting}."
    return ""
