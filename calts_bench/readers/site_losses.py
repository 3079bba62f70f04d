"""The least attenuation of each height scan for NSA, from a table or from pairs of traces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calts_bench.basics.standard import BAND_MHZ
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.geometry import UNSTATED, Geometry
from calts_bench.readers.scan_tables import FREQUENCY, LOSS_RANGE_DB, subject
from calts_bench.readers.sweep_readings import SweepLibrary
from calts_bench.readers.tables.columns import (
    DISTANCE,
    POLARISATION,
    POSITION,
    TX_HEIGHT,
    Column,
    Lookalike,
    TableKind,
)
from calts_bench.readers.tables.sheets import read_source
from calts_bench.readers.tables.statements import statement_of
from calts_bench.readers.tables.table import Entry, Request, read_table, refuse_duplicates
from calts_bench.readers.tables.words import ATTENUATION_NAMES, DIRECT_LEVEL_NAMES, SITE_LEVEL_NAMES, joined
from calts_bench.readers.text import beside
from calts_bench.readers.traces import Trace, naming_a_trace, read_trace
from calts_bench.readers.typed_tables import Typed, level_column

MOST_POINTS = 5_000  # That one pair of traces gives.
THINNED_STEP_REL = 0.002  # Theory and factors change by under 0.1 dB across it.

# A generator's level, less the cables' loss, falls no faster and no further than this.
_STEEPEST_DB_PER_OCTAVE = 10.0
_DEEPEST_DB = 30.0
_SIGNAL_WITHIN_DB = 3.0
_NOISE_BELOW_DB = 20.0
_LEAST_MARGIN_DB = 10.0  # Noise then adds under 0.5 dB.
_NOISE_POINTS = 25
_LEAST_NOISE_SHARE = 0.1  # Fewer points without a signal are misses of a swept generator, not gaps.
_SAME_FREQUENCY_REL = 1e-6

_STEPS = {"v_direct_dbuv": "V direct", "v_site_dbuv": "V site"}
_GEOMETRY = (DISTANCE, POLARISATION, TX_HEIGHT, POSITION)
_NORMALISED = Lookalike(
    (FREQUENCY, Column("nsa_db", ("nsa", *joined(("normalised", "normalized"), ATTENUATION_NAMES)), "dB")),
    "this table gives NSA, from which antenna factors have been subtracted already. Give the readings "
    "v_direct_dbuv and v_site_dbuv, or their difference as attenuation_db.",
)
_LEVELS = TableKind(
    (
        FREQUENCY,
        level_column("v_direct", DIRECT_LEVEL_NAMES),
        level_column("v_site", SITE_LEVEL_NAMES),
        *_GEOMETRY,
    ),
    _NORMALISED,
)
_ATTENUATION = Column(
    "attenuation_db",
    (*ATTENUATION_NAMES, "siteinsertionloss", "insertionloss", "sil"),
    "dB",
    LOSS_RANGE_DB,
    may_be_blank=True,
)
_ATTENUATIONS = TableKind((FREQUENCY, _ATTENUATION, *_GEOMETRY))


@dataclass(frozen=True)
class SiteLoss:
    place: str
    frequency_mhz: float
    loss_db: float | None  # The direct reading minus the site's largest. None where either is missing.
    geometry: Geometry


def read_site_losses(
    path: Path, choices: Choices = NO_CHOICES, geometry: Geometry = UNSTATED
) -> Typed[SiteLoss]:
    """From levels, from the saved sweeps that stand in for them, or else from the attenuation alone."""
    is_chosen = any(name.lower() in (_ATTENUATION.key, _ATTENUATION.name) for name, _ in choices.columns)
    kinds = (_ATTENUATIONS,) if is_chosen else (_LEVELS, _ATTENUATIONS)
    with naming_a_trace(path, "Give it with its partner, as --direct FILE --trace FILE."):
        table = read_table(
            read_source(path, choices.encoding), Request("readings", choices, geometry), *kinds
        )
    refuse_duplicates(table.entries, subject)
    folder = Path(path).parent
    library = SweepLibrary(folder, choices.encoding, _STEPS)
    rows = [_typed_loss(library.with_levels(entry)) for entry in table.entries]
    sweeps = [entry for entry in table.entries if "v_site_dbuv" in entry.texts]
    _check_own_sweeps(
        [
            (library.sweeps[beside(folder, one.texts["v_site_dbuv"]).resolve()].account, one.geometry)
            for one in sweeps
        ]
    )
    return Typed(rows, library.accounts(table.account), library.simulated)


def _typed_loss(entry: Entry) -> SiteLoss:
    numbers = entry.numbers
    direct_dbm, site_dbm = (numbers.get(key) for key in _STEPS)
    loss_db = (
        numbers.get(_ATTENUATION.key) if direct_dbm is None or site_dbm is None else direct_dbm - site_dbm
    )
    return SiteLoss(entry.place, numbers["frequency_mhz"], loss_db, entry.geometry)


def _check_own_sweeps(uses: Sequence[tuple[Account, Geometry]]) -> None:
    first: dict[str, Geometry] = {}
    for account, geometry in uses:
        if (earlier := first.setdefault(account.sha256, geometry)) != geometry:
            raise InputError(
                f"{account.file}: the same data are given for {earlier or 'another scan'} and for "
                f"{geometry or 'another scan'}. Give each height scan its own file."
            )


@dataclass(frozen=True)
class _Labelled:
    trace: Trace
    geometry: Geometry

    @property
    def file(self) -> str:
        return self.trace.account.file


def read_trace_losses(
    direct: Sequence[str | Path],
    traces: Sequence[str | Path],
    choices: Choices = NO_CHOICES,
    geometry: Geometry = UNSTATED,
) -> Typed[SiteLoss]:
    """Each file may be labelled with its geometry, as in "vertical=site.csv"."""
    if not direct or not traces:
        raise InputError("Traces come in pairs. Give --direct FILE with the cables joined, and --trace FILE.")
    directs = [_labelled(given, "direct trace", choices) for given in direct]
    sites = [_labelled(given, "site trace", choices) for given in traces]
    for site in sites:
        _check_geometry(site, geometry)
    planned = geometry.only("polarisation")
    _check_own_sweeps([(site.trace.account, planned | site.geometry) for site in sites])
    partners = [
        _partner(site, directs, place if len(sites) == len(directs) else None)
        for place, site in enumerate(sites)
    ]
    if spare := [one for one in directs if not any(one is partner for partner in partners)]:
        raise InputError(f"{spare[0].file}: no --trace belongs to this direct trace. Add it, or remove this.")
    losses = [_losses(partner.trace, site) for partner, site in zip(partners, sites, strict=True)]
    accounts = {one.file: one.trace.account for one in directs}
    return Typed(
        _joined([rows for rows, _ in losses], planned),
        [*accounts.values(), *(account for _, account in losses)],
        any(one.trace.simulated for one in (*directs, *sites)),
    )


def _labelled(given: str | Path, purpose: str, choices: Choices) -> _Labelled:
    """Without a label, the file's name may give the polarisation, as in site-vertical.csv or site_V.csv."""
    label, equals, name = str(given).partition("=")
    statement = statement_of(label)
    if not equals or not statement.is_whole:
        name, statement = str(given), statement_of("")
    stated = statement_of(Path(name).stem, is_heading=True).geometry.only("polarisation") | statement.geometry
    return _Labelled(read_trace(Path(name), f"{purpose} ({stated})" if stated else purpose, choices), stated)


def _check_geometry(site: _Labelled, job: Geometry) -> None:
    if aspects := site.geometry.conflicts(job):
        raise InputError(
            f"{site.file}: its name or label says {site.geometry.only(*aspects)}, but this job is for "
            f"{job.only(*aspects)}. Correct the option, or label the file as in "
            f"--trace {job.polarisation or 'vertical'}=FILE."
        )
    if not (site.geometry.polarisation or job.polarisation):
        raise InputError(
            f"{site.file}: its polarisation is not stated. Give --polarisation, or label each file as in "
            "--trace horizontal=FILE --trace vertical=FILE."
        )


def _partner(site: _Labelled, directs: Sequence[_Labelled], place: int | None) -> _Labelled:
    """The direct trace with the same frequencies. Of several, the one in the same place in the command."""
    alike = [one for one in directs if _points_in(one.trace, site.trace) is not None]
    if not alike:
        raise InputError(
            f"{site.file}: no direct trace has its frequencies ({site.trace.account.rows} points of "
            f"{site.trace.account.form}). Measure both with the same start, stop and number of points."
        )
    fitting = [one for one in alike if not one.geometry.conflicts(site.geometry)] or alike
    if place is not None and any(one is directs[place] for one in fitting):
        return directs[place]
    if len(fitting) > 1:
        raise InputError(
            f"{site.file}: {' and '.join(one.file for one in fitting)} could each be its direct trace. "
            "Give one --direct for each --trace, in the same order."
        )
    return fitting[0]


def _points_in(direct: Trace, site: Trace) -> NDArray[np.intp] | None:
    """Where the direct trace has the site's frequencies, if it has them all."""
    wanted_mhz = site.frequency_mhz
    places = np.rint(
        np.interp(wanted_mhz, direct.frequency_mhz, np.arange(direct.frequency_mhz.size))
    ).astype(np.intp)
    return (
        places
        if np.allclose(direct.frequency_mhz[places], wanted_mhz, rtol=_SAME_FREQUENCY_REL, atol=0)
        else None
    )


def _check_alike(direct: Trace, site: Trace) -> None:
    file, partner = site.account.file, direct.account.name
    if direct.unit != site.unit:
        units = [{"dB": "S21", "dBm": "levels", "": "no unit"}[one.unit] for one in (site, direct)]
        raise InputError(
            f"{file}: it gives {units[0]}, but {partner} gives {units[1]}. Export both in the same way."
        )
    for what in direct.offsets_db | site.offsets_db:
        direct_db, site_db = (one.offsets_db.get(what, 0.0) for one in (direct, site))
        if direct_db != site_db:
            raise InputError(
                f"{file}: its {what} is {site_db:g} dB, but that of {partner} is {direct_db:g} dB. "
                f"Measure both with the same {what}."
            )


def _losses(direct: Trace, labelled: _Labelled) -> tuple[list[SiteLoss], Account]:
    site, file = labelled.trace, labelled.file
    _check_alike(direct, site)
    low_mhz, high_mhz = BAND_MHZ
    in_band = (site.frequency_mhz >= low_mhz) & (site.frequency_mhz <= high_mhz)
    if not in_band.any():
        raise InputError(
            f"{file}: no point from {low_mhz:g} to {high_mhz:g} MHz. Check that it is the right file."
        )
    frequency_mhz, site_db = site.frequency_mhz[in_band], site.level_db[in_band]
    direct_db = direct.level_db[_points_in(direct, site)][in_band]
    below_db = _envelope_db(frequency_mhz, direct_db) - direct_db
    is_noise = below_db > _NOISE_BELOW_DB
    has_signal, is_weak = ~is_noise, np.zeros_like(is_noise)
    if is_stepped := is_noise.mean() >= _LEAST_NOISE_SHARE:
        has_signal &= (below_db <= _SIGNAL_WITHIN_DB) | _is_peak(direct_db)  # A comb's lines are uneven.
        is_weak = site_db < _noise_db(frequency_mhz, site_db, is_noise) + _LEAST_MARGIN_DB
    frequency_mhz, loss_db = (
        frequency_mhz[has_signal],
        np.where(is_weak, np.inf, direct_db - site_db)[has_signal],
    )
    kept = _thinned(frequency_mhz, loss_db)
    notes = [
        f"{loss_db.size} of its {site.frequency_mhz.size} points carry a signal in "
        f"{direct.account.name}, and are judged."
    ]
    if outside := int((~in_band).sum()):
        notes.append(f"{outside} points lie outside {low_mhz:g} to {high_mhz:g} MHz.")
    if weak := int(np.isinf(loss_db).sum()):
        notes.append(
            f"At {weak} of the judged points, the site's level is less than {_LEAST_MARGIN_DB:g} dB above "
            "the noise, so they have no result. Raise the level, or hold the maximum for longer."
        )
    if not is_stepped:
        notes.append(
            "These traces do not show the noise, which would make the attenuation read too low. Check that "
            f"the site's level is at least {_LEAST_MARGIN_DB:g} dB above a trace taken with RF off."
        )
    if kept.size < loss_db.size:
        notes.append(
            f"Of each {100 * THINNED_STEP_REL:g} % of frequency, the highest and the lowest attenuation are "
            f"listed: {kept.size} points."
        )
    if site.other_mode:
        notes.append(
            f"Warning: its trace mode is {site.other_mode!r}, not max hold. It may lack the scan's maximum."
        )
    if not site.unit:
        notes.append("Neither trace states its unit. Both are taken to have the same.")
    rows = [
        SiteLoss(f"{file}, at {mhz:.9g} MHz", mhz, db if np.isfinite(db) else None, labelled.geometry)
        for mhz, db in zip(frequency_mhz[kept].tolist(), loss_db[kept].tolist(), strict=True)
    ]
    return rows, replace(site.account, notes=(*site.account.notes, *notes))


def _envelope_db(frequency_mhz: NDArray[np.float64], level_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """The least that a signal at each frequency could be, to judge by the levels at all others."""
    slope_db = _STEEPEST_DB_PER_OCTAVE * np.log2(frequency_mhz)
    from_below = np.maximum.accumulate(level_db + slope_db) - slope_db
    from_above = np.maximum.accumulate((level_db - slope_db)[::-1])[::-1] + slope_db
    return np.asarray(np.maximum(np.maximum(from_below, from_above), level_db.max() - _DEEPEST_DB))


def _is_peak(level_db: NDArray[np.float64]) -> NDArray[np.bool_]:
    padded_db = np.pad(level_db, 1, constant_values=-np.inf)
    return np.asarray((level_db >= padded_db[:-2]) & (level_db >= padded_db[2:]))


def _noise_db(
    frequency_mhz: NDArray[np.float64], level_db: NDArray[np.float64], is_noise: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """From the points between a stepped generator's frequencies. The median passes over ambient signals."""
    size = min(_NOISE_POINTS, count := int(is_noise.sum()))
    groups = (
        values[is_noise][: count - count % size].reshape(-1, size) for values in (frequency_mhz, level_db)
    )
    middle_mhz, middle_db = (np.median(group, axis=1) for group in groups)
    return np.asarray(np.interp(frequency_mhz, middle_mhz, middle_db))


def _thinned(frequency_mhz: NDArray[np.float64], loss_db: NDArray[np.float64]) -> NDArray[np.intp]:
    """The points to list: all, or the two ends and the extremes of each narrow step."""
    if loss_db.size <= MOST_POINTS:
        return np.arange(loss_db.size)
    steps = np.floor(np.log(frequency_mhz) / THINNED_STEP_REL)
    edges = [0, *(np.flatnonzero(np.diff(steps)) + 1).tolist(), loss_db.size]
    extremes = [
        start + pick(loss_db[start:stop])
        for start, stop in pairwise(edges)
        for pick in (np.argmin, np.argmax)
    ]
    return np.unique([0, *extremes, loss_db.size - 1])


def _joined(bands: Sequence[list[SiteLoss]], planned: Geometry) -> list[SiteLoss]:
    """Two bands of one geometry may share their edge, where the lower one counts."""
    joined_rows: dict[Geometry, list[SiteLoss]] = {}
    for band in sorted(bands, key=lambda rows: rows[0].frequency_mhz):
        rows = joined_rows.setdefault(planned | band[0].geometry, [])
        if rows and band[0].frequency_mhz < rows[-1].frequency_mhz:
            raise InputError(
                f"{band[0].place}: its frequencies overlap those of {rows[-1].place.rpartition(', at ')[0]}. "
                'Give bands that only meet, or label each scan, as in --trace "vertical 1.5 m front=FILE".'
            )
        rows += band[1:] if rows and band[0].frequency_mhz == rows[-1].frequency_mhz else band
    return [row for rows in joined_rows.values() for row in rows]
