"""Options of the commands that read a user's tables."""

from collections.abc import Sequence
from typing import Annotated

import typer

from calts_bench.errors import InputError
from calts_bench.readers.choices import Choices

ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADING", help='Which column counts, as in vs="Vs corrected".'),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The code page of text files, such as cp932 or cp1251."),
]


def file_choices(columns: Sequence[str] | None, encoding: str | None) -> Choices:
    pairs = []
    for given in columns or ():
        name, equals, heading = given.partition("=")
        if not equals or not name.strip():
            raise InputError(f'--column: {given!r} lacks a name or its "=". Write it like vs="Vs corrected".')
        # The Windows command prompt leaves single quotes in place.
        pairs.append((name.strip(), heading.strip().strip("'\"")))
    return Choices.of(pairs, encoding or "")
