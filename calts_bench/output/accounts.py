"""What was read from a user's files, for the terminal and for a report."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from calts_bench.output.documents.model import Block, Bullets, Facts, Toned, table
from calts_bench.readers.account import Account

if TYPE_CHECKING:
    from rich.console import Console

_LISTED_SWEEPS = 12


def show_accounts(console: "Console", accounts: Sequence[Account]) -> None:
    """A table may name dozens of sweeps. Of so many, only those with something to say are listed."""
    is_crowded = sum(not account.is_table for account in accounts) > _LISTED_SWEEPS
    for account in accounts:
        if account.is_table or account.notes or not is_crowded:
            console.print("\n  ".join(account.lines()), markup=False, highlight=False, soft_wrap=True)


def account_blocks(accounts: Sequence[Account]) -> list[Block]:
    blocks: list[Block] = []
    for account in accounts:
        if account.is_table or account.notes:
            blocks.append(Bullets(account.lines()))
    if sweeps := [(one.name, one.purpose, str(one.rows)) for one in accounts if not one.is_table]:
        blocks.append(table("Saved sweeps", "wwr", ("File", "Served as", "Points"), sweeps))
    if accounts:
        checksums = {account.file: (account.name, Toned(account.sha256, "code")) for account in accounts}
        blocks.append(Facts([(f"SHA-256 of {name}", checksum) for name, checksum in checksums.values()]))
    return blocks
