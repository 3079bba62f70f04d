"""Starts or resumes a calibration, or takes its readings from a table."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.jobs.antennas.doubts import setup_doubts
from calts_bench.jobs.antennas.factors import CORRECTIONS_OPTION, STANDARD_OPTION, Method
from calts_bench.jobs.antennas.history import last_calibrations
from calts_bench.jobs.antennas.live import scan_doubt
from calts_bench.jobs.antennas.outcome import KIND, conclude
from calts_bench.jobs.antennas.plan import (
    FREQUENCIES_OPTION,
    PAIRS,
    calibration_plan,
    geometry_of,
    stored_plan,
)
from calts_bench.jobs.antennas.previous import EARLIER_OPTION, PREVIOUS_OPTION
from calts_bench.jobs.antennas.results import STANDARD_PURPOSE
from calts_bench.jobs.common.factors.corrections import correction_curve
from calts_bench.jobs.common.factors.origins import (
    EARLIER_FACTORS,
    is_draft,
    refuse_another,
    with_stated_uncertainty,
)
from calts_bench.jobs.common.height_scan.documents import ASSUMED_OPTION
from calts_bench.jobs.common.height_scan.job import ScanSetup, scan_continuation, typed_run
from calts_bench.readers.account import Account
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.scan_tables import read_corrections, read_pair_losses, read_substitution_levels
from calts_bench.record.events.height_scan import TypedMaximum
from calts_bench.record.folder import RUNS_FOLDER
from calts_bench.record.replay import Record
from calts_bench.runner.engine import Run
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, AntennaLabel, Calibration
from calts_bench.theory.nsa import ScanGeometry

_GEOMETRY_OPTIONS = {
    "distance_m": "--distance",
    "tx_height_m": "--tx-height",
    "polarisation": "--polarisation",
}


def calibration_brief(
    bench: Bench, settings: Calibration, previous: Sequence[Path] = (), choices: Choices = NO_CHOICES
) -> ScanSetup:
    """For a measurement: one that could give no certificate is refused before the day is spent."""
    if not bench.simulation and not all(label.serial_number.strip() for label in settings.labels):
        raise InputError(
            "A certificate names its antenna. Give --antenna MODEL:SERIAL for each of the "
            f"{len(settings.labels)}, or calibration.antennas in the bench file."
        )
    setup = _setup(settings, settings.frequencies_mhz, previous, choices)
    choices.check_used(setup.accounts)
    _check_known(Method.of(settings, bench, setup.options), setup.plan.frequencies_mhz)
    runs = Path(settings.site_runs or RUNS_FOLDER)
    earlier = last_calibrations(runs, settings, (date.max, ""), simulated=bool(bench.simulation))
    return replace(
        setup, options={**setup.options, EARLIER_OPTION: [one and one.to_json() for one in earlier]}
    )


def calibrate_readings(
    readings: Path,
    bench: Bench,
    settings: Calibration,
    *,
    unstated: Collection[str] = (),
    previous: Sequence[Path] = (),
    choices: Choices = NO_CHOICES,
    out: Path | None = None,
) -> Run:
    """`unstated` names the aspects of the geometry that only a default gives, unless the table has them."""
    if settings.method == "substitution":
        table = read_substitution_levels(readings, choices, geometry_of(settings))
        # Only the difference between the two attenuations counts, so the direct reading may be any level.
        keys, sign = ["v_standard_dbuv", "v_antenna_dbuv"], -1
    else:
        pairs = ["".join(pair) for pair in PAIRS[settings.method]]
        table = read_pair_losses(readings, pairs, choices, geometry_of(settings))
        keys, sign = [f"a{pair}_db" for pair in pairs], 1
    frequencies_mhz = sorted(entry.numbers["frequency_mhz"] for entry in table.entries)
    setup = _setup(settings, frequencies_mhz, previous, choices)
    assumed = {
        _GEOMETRY_OPTIONS[aspect]: f"{value:g} m"
        if isinstance(value := getattr(settings, aspect), float)
        else value
        for aspect in unstated
        if not all(entry.geometry.states(aspect) for entry in table.entries)
    }
    options = {**setup.options, ASSUMED_OPTION: assumed}
    setup = replace(setup, options=options, accounts=[table.account, *setup.accounts])
    choices.check_used(setup.accounts)
    if settings.standard == CALCULABLE_DIPOLE:
        _check_known(Method(settings, bench, None, ()), frequencies_mhz)
    rows = [
        TypedMaximum(
            entry.place,
            asdict(placement),
            entry.numbers["frequency_mhz"],
            sign * entry.numbers[key] if key in entry.numbers else None,
        )
        for entry in table.entries
        for placement, key in zip(setup.plan.placements, keys, strict=True)
    ]
    return typed_run(setup, bench, rows, standard.RX_HEIGHT_RANGE_M, out)


def continuation(record: Record, redo: Redo) -> Continuation | None:
    return scan_continuation(record, redo, stored_plan(record)[1], scan_doubt)


def _setup(
    settings: Calibration, frequencies_mhz: Sequence[float], previous: Sequence[Path], choices: Choices
) -> ScanSetup:
    labels, geometry = settings.labels, geometry_of(settings)
    band_mhz = frequencies_mhz[0], frequencies_mhz[-1]
    if previous and len(previous) != len(labels):
        raise InputError(f"--previous: give it once for each antenna, in their order: {len(labels)} in all.")
    earlier = [read_factors(path, EARLIER_FACTORS, choices, geometry, band_mhz) for path in previous]
    accounts, standard_file = [account for _, account in earlier], None
    for account, label in zip(accounts, labels, strict=False):
        refuse_another(account, label)
    tables = [read_corrections(Path(name), choices, geometry) for name in settings.corrections]
    corrections = [correction_curve(one, settings.polarisation, settings.tx_height_m) for one in tables]
    accounts += [table.account for table in tables]
    options: dict[str, Any] = {
        FREQUENCIES_OPTION: list(frequencies_mhz),
        PREVIOUS_OPTION: [with_stated_uncertainty(*one).to_json() for one in earlier],
        CORRECTIONS_OPTION: [one.to_json() for one in corrections] * (len(labels) if len(tables) == 1 else 1),
    }
    if settings.standard not in ("", CALCULABLE_DIPOLE):
        path = Path(settings.standard)
        known, standard_file = read_factors(path, STANDARD_PURPOSE, choices, geometry, band_mhz)
        _check_standard(standard_file, settings)
        options[STANDARD_OPTION] = with_stated_uncertainty(known, standard_file).to_json()
        accounts.append(standard_file)
    cautions = [doubt.text for doubt in setup_doubts(settings, standard_file)]
    if standard_file and is_draft(standard_file):
        cautions.append(
            f"{standard_file.name} holds a draft's factors, so this certificate will be a draft too."
        )
    plan = calibration_plan(settings, frequencies_mhz)
    return ScanSetup(KIND, conclude, plan, scan_doubt, options, accounts, cautions)


def _check_standard(account: Account, settings: Calibration) -> None:
    refuse_another(account, settings.standard_antenna)
    own, origin = settings.labels[0], account.origin
    if origin and own.is_same(AntennaLabel(model=origin.model, serial_number=origin.serial_number)):
        raise InputError(
            f"{account.file}: these are the factors of {own.name} itself. Give the standard antenna's "
            "with --standard, and this antenna's earlier ones with --previous."
        )


def _check_known(method: Method, frequencies_mhz: Sequence[float]) -> None:
    settings = method.settings
    geometry = ScanGeometry(settings.polarisation, settings.distance_m, settings.tx_height_m)
    for curve in filter(None, (method.known, *method.corrections)):
        if not all(map(curve.covers, frequencies_mhz)):
            raise InputError(f"{curve.outside}. Choose frequencies within it.")
    if settings.standard == CALCULABLE_DIPOLE:
        try:
            for frequency_mhz in frequencies_mhz:
                method.standard_db_per_m(geometry, frequency_mhz)
        except InputError as error:
            raise InputError(f"{str(error).rstrip('.')}.") from None
