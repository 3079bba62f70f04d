"""What a user says about a file that does not speak for itself: which column counts, and its encoding."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from calts_bench.basics.options import listed
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.text import checked_encoding

Columns = Mapping[str, str] | str | Iterable[str]  # Each text is NAME=HEADING.


class ColumnError(InputError):
    """A refusal that a choice of columns can settle: any of `headings` may be chosen as any of `names`."""

    def __init__(self, message: str, file: str, headings: tuple[str, ...], names: tuple[str, ...]) -> None:
        super().__init__(message, file, headings, names)
        self.message, self.file, self.headings, self.names = message, file, headings, names

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Choices:
    """`columns` holds (name, heading). A blank heading says that the table has no such column."""

    columns: tuple[tuple[str, str], ...] = ()
    encoding: str = ""
    bench_table: str = ""  # Where a bench file makes them. Otherwise they are options.

    @classmethod
    def of(cls, columns: Iterable[tuple[str, str]], encoding: str) -> "Choices":
        try:
            return cls(tuple(columns), checked_encoding(encoding))
        except ValueError as error:
            raise InputError(f"--encoding: {error}.") from None

    @classmethod
    def given(cls, column: Columns | None, encoding: str | None) -> "Choices":
        """From the options of those names."""
        if isinstance(column, Mapping):
            return cls.of(column.items(), encoding or "")
        pairs = []
        for text in listed(column):
            name, equals, heading = text.partition("=")
            if not equals or not name.strip():
                raise InputError(
                    f'--column: {text!r} lacks a name or its "=". Write it like vs="Vs corrected".'
                )
            # The Windows command prompt leaves single quotes in place.
            pairs.append((name.strip(), heading.strip().strip("'\"")))
        return cls.of(pairs, encoding or "")

    def column_setting(self, name: str, heading: str) -> str:
        if self.bench_table:
            return f'{self.bench_table}.columns = {{ {name} = "{heading}" }}'
        return f'--column {name}="{heading}"'

    @property
    def encoding_setting(self) -> str:
        return f"{self.bench_table}.encoding" if self.bench_table else "--encoding"

    def check_used(self, accounts: Iterable[Account]) -> None:
        """One command may read several tables. A choice that none of them took is a slip."""
        tables = [account for account in accounts if account.is_table]
        used = {choice for account in tables for choice in account.chosen.items()}
        for name, heading in self.columns:
            if (name, heading) not in used:
                keys = dict.fromkeys(key for account in tables for key in account.columns)
                raise ColumnError(
                    f"{self.column_setting(name, heading)}: no table has that heading for a column of that "
                    f"name. Check both; the columns read are {', '.join(keys)}.",
                    "",
                    tuple(dict.fromkeys(text for account in tables for text in account.headings)),
                    tuple(dict.fromkeys(key for account in tables for key in account.names)),
                )


NO_CHOICES = Choices()
