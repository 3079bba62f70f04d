"""The table of a bench file that cites a check of the measuring chain."""

from pydantic import Field

from calts_bench.settings.fields import Count, Table, Text


class Chain(Table):
    run: Text = ""  # The folder of a `measure-chain` run. Its journal becomes an attachment of that name.
    valid_days: Count = Field(default=30, ge=1, le=366)
