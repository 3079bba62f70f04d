"""What follows from where a file of antenna factors came from."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.factor_files import read_factors
from calts_bench.record.accounts import accounts_of
from calts_bench.record.events.files import FileRead
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import AntennaLabel

EARLIER_FACTORS = "earlier factors"  # As a file's purpose: no result rests on them.


def refuse_another(account: Account, antenna: AntennaLabel) -> None:
    if account.origin and account.origin.is_for_another(antenna.serial_number):
        raise InputError(
            f"{account.file}: these are the factors of serial {account.origin.serial_number}, not of "
            f"{antenna.name}. Give that antenna's own file, or correct its serial number."
        )


def with_stated_uncertainty(curve: Curve, account: Account) -> Curve:
    """A receiver's layout has no column for it, so the largest, which the origin gives, holds throughout."""
    if curve.uncertainties_db or not (account.origin and account.origin.uncertainty_db):
        return curve
    return replace(curve, uncertainties_db=(account.origin.uncertainty_db,) * len(curve.values_db))


def current_accounts(record: Record) -> list[Account]:
    """Without those of a draft's factors that `renew_drafts` has found issued."""
    accounts = accounts_of(record)
    issued = {(one.purpose, one.file) for one in accounts if _is_issued(one)}
    return [one for one in accounts if not (is_draft(one) and (one.purpose, one.file) in issued)]


def draft_factors(record: Record) -> list[Account]:
    """While there are any, the run's own documents are drafts."""
    return [one for one in current_accounts(record) if is_draft(one) and one.purpose != EARLIER_FACTORS]


def renew_drafts(journal: Journal, used: Collection[Curve]) -> None:
    """A draft's factors stop making a draft once their file says "issued", with the values that were used."""
    values = {(curve.frequencies_mhz, curve.values_db) for curve in used}
    for draft in draft_factors(journal.record):
        with suppress(InputError):
            curve, now = read_factors(Path(draft.file), draft.purpose)
            if _is_issued(now) and (curve.frequencies_mhz, curve.values_db) in values:
                journal.write(FileRead.of(now))


def _is_issued(account: Account) -> bool:
    return account.origin is not None and account.origin.state == "issued"


def is_draft(account: Account) -> bool:
    return account.origin is not None and account.origin.state == "draft"
