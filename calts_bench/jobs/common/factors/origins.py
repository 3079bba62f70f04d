"""What follows from where a file of antenna factors came from."""

from collections.abc import Callable, Collection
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
    if (origin := account.origin) and origin.is_for_another(antenna.serial_number):
        serial = origin.serial_number or origin.stated_serial
        raise InputError(
            f"{account.file}: these are the factors of serial {serial}, not of "
            f"{antenna.name}. Give that antenna's own file, or correct its serial number."
        )
    if origin and origin.is_for_another_model(antenna.model):
        raise InputError(
            f"{account.file}: these are the factors of the model {origin.model}, not of {antenna.name}. "
            "Give that antenna's own file, or name its model as the certificate does."
        )


def with_stated_uncertainty(curve: Curve, account: Account) -> Curve:
    """A receiver's layout has no column for it, so the largest, which the origin gives, holds throughout."""
    if curve.uncertainties_db or not (account.origin and account.origin.uncertainty_db):
        return curve
    return replace(curve, uncertainties_db=(account.origin.uncertainty_db,) * len(curve.values_db))


def current_accounts(record: Record) -> list[Account]:
    """Without those whose state `renew_origins` has since found changed."""
    accounts = accounts_of(record)
    is_draft_now = {(one.purpose, one.file): is_draft(one) for one in accounts}
    return [one for one in accounts if is_draft(one) == is_draft_now[one.purpose, one.file]]


def draft_factors(record: Record) -> list[Account]:
    """While there are any, the run's own documents are drafts."""
    return [one for one in current_accounts(record) if is_draft(one) and one.purpose != EARLIER_FACTORS]


def renew_origins(
    journal: Journal, used: Collection[Curve], where_now: Callable[[Record, Path], Path]
) -> None:
    """The file of the values that were used says whether their certificate is issued by now, or withdrawn."""
    values = {(curve.frequencies_mhz, curve.values_db) for curve in used}
    ours = {(one.purpose, one.file): one for one in current_accounts(journal.record) if _is_certified(one)}
    for then in ours.values():
        with suppress(InputError):
            curve, now = read_factors(where_now(journal.record, Path(then.file)), then.purpose)
            is_same = _is_certified(now) and (curve.frequencies_mhz, curve.values_db) in values
            if is_same and is_draft(now) != is_draft(then):
                journal.write(FileRead.of(replace(now, file=then.file)))


def _is_certified(account: Account) -> bool:
    is_ours = account.origin is not None and account.origin.state != "declared"
    return is_ours and account.purpose != EARLIER_FACTORS


def is_draft(account: Account) -> bool:
    return account.origin is not None and account.origin.state == "draft"
