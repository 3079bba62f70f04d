"""Reads the antennas' factors and corrections for each stance, and checks whose they are."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calts_bench.analysis.curves import Curve
from calts_bench.errors import InputError
from calts_bench.jobs.common.factors.corrections import correction_curve
from calts_bench.jobs.common.factors.origins import refuse_another, with_stated_uncertainty
from calts_bench.jobs.nsa.basis import Basis, geometry_of, stance_of
from calts_bench.jobs.nsa.plan import SIDE_WORDS, pair_of, pair_words
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.readers.account import Account
from calts_bench.readers.choices import Choices
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.origin import Origin
from calts_bench.readers.scan_tables import read_corrections
from calts_bench.record.events.height_scan import Placement
from calts_bench.settings.site_uses import AntennaLabel, Nsa, split_polarisation

_OPTIONS = ("--tx-af", "--rx-af")


def factor_basis(settings: Nsa, plan: ScanPlan, choices: Choices) -> tuple[Basis, list[Account]]:
    curves: dict[str, list[Curve]] = {}
    origins: dict[str, list[Origin]] = {}
    accounts: list[Account] = []
    labels = {pair: list(settings.labels(pair)) for pair in settings.pairs}
    for stance, placement in {stance_of(one): one for one in plan.placements}.items():
        pair, planned_mhz = pair_of(placement), plan.frequencies_of(placement)
        geometry, band_mhz = geometry_of(settings, placement), (planned_mhz[0], planned_mhz[-1])
        curves[stance], origins[stance] = [], []
        for side, given in enumerate((settings.tx_factors, settings.rx_factors)):
            path = _file_for(placement, _OPTIONS[side], given, settings.pairs)
            purpose = f"{SIDE_WORDS[side]} antenna factors {pair_words(settings, pair)}".strip()
            curve, account = read_factors(path, purpose, choices, geometry, band_mhz)
            origin = account.origin or Origin()
            # Its other files must be of the same antenna, even if nobody has named it.
            labels[pair][side] = _named(labels[pair][side], origin)
            refuse_another(account, labels[pair][side])
            curves[stance].append(with_stated_uncertainty(curve, account))
            origins[stance].append(origin)
            accounts.append(account)
        if settings.corrections:
            path = _file_for(placement, "--corrections", settings.corrections, settings.pairs, shared=True)
            table = read_corrections(path, choices, geometry.only("distance_m"))
            curves[stance].append(correction_curve(table, placement.polarisation, placement.tx_height_m))
            accounts.append(table.account)
    for tx, rx in labels.values():
        if tx.is_same(rx):
            raise InputError(
                f"{tx.name} cannot be on both masts. Give each antenna its own factors and name."
            )
    basis = Basis(_words(list(curves.values())), curves, origins=origins)
    return basis, _merged(accounts)


def named_by_factors(settings: Nsa, plan: ScanPlan, basis: Basis) -> Nsa:
    """Antennas that nobody named are those of their certificates. The operator is asked to mount those."""
    labels = {pair: list(settings.labels(pair)) for pair in settings.pairs}
    for placement in plan.placements:
        own = labels[pair_of(placement)]
        for side, (origin, _) in enumerate(basis.factors_of(placement)):
            own[side] = _named(own[side], origin)
    tx, rx = zip(*labels.values(), strict=True)
    return settings.model_copy(update={"tx_antenna": tx, "rx_antenna": rx})


def _merged(accounts: Sequence[Account]) -> list[Account]:
    """A file is read once for each stance. Where the same rows served, it is listed once."""
    merged: list[Account] = []
    for account in accounts:
        same = [place for place, one in enumerate(merged) if replace(one, notes=account.notes) == account]
        if same:
            notes = dict.fromkeys((*merged[same[0]].notes, *account.notes))
            merged[same[0]] = replace(account, notes=tuple(notes))
        else:
            merged.append(account)
    return merged


def _named(label: AntennaLabel, origin: Origin) -> AntennaLabel:
    if label.serial_number.strip() or not origin.serial_number:
        return label
    return label.model_copy(
        update={"model": label.model or origin.model, "serial_number": origin.serial_number}
    )


def _file_for(
    placement: Placement, option: str, given: Sequence[str], pairs: Sequence[int], *, shared: bool = False
) -> Path:
    """With `shared`, one file may serve both pairs."""
    labelled = [split_polarisation(one) for one in given]
    own = [path for label, path in labelled if label == placement.polarisation]
    serving = (
        own
        if len(own) == len(pairs)
        else [path for label, path in labelled if label in (None, placement.polarisation)]
    )
    if shared and len(serving) == 1:
        return Path(serving[0])
    if len(serving) != len(pairs):
        remedy = (
            "Give one for each pair of antennas, the lower frequencies' first."
            if len(pairs) > 1 and serving
            else "Give horizontal=FILE and vertical=FILE, or for two pairs of antennas add --crossover."
        )
        count = {0: "no file serves", 1: "one file serves"}.get(len(serving), f"{len(serving)} files serve")
        raise InputError(f"{option}: {count} {placement.polarisation} polarisation. {remedy}")
    return Path(serving[pair_of(placement) - 1])


def _words(stances: Sequence[Sequence[Curve]]) -> str:
    tx, rx, *corrections = (
        ", ".join(dict.fromkeys(one.name for one in each)) for each in zip(*stances, strict=True)
    )
    ending = f"and corrections from {corrections[0]}" if corrections else "with no corrections"
    return f"Antenna factors from {tx} (transmit) and {rx} (receive), {ending}"
