"""Starts or resumes a calibration, or takes its readings from a table."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from calts_bench.analysis.curves import Curve
from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.jobs.antennas.factors import Method
from calts_bench.jobs.antennas.outcome import KIND, conclude
from calts_bench.jobs.antennas.plan import FREQUENCIES_OPTION, PAIRS, calibration_plan, stored_plan
from calts_bench.jobs.antennas.previous import PREVIOUS_OPTION
from calts_bench.jobs.antennas.results import STANDARD_OPTION
from calts_bench.jobs.common.height_scan.job import ScanSetup, scan_continuation, typed_run
from calts_bench.jobs.common.height_scan.live import no_doubt
from calts_bench.readers.choices import NO_CHOICES, Choices
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.scan_tables import read_pair_losses, read_substitution_levels
from calts_bench.record.events.height_scan import TypedMaximum
from calts_bench.record.replay import Record
from calts_bench.runner.engine import Run
from calts_bench.runner.resume import Continuation, Redo
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, Calibration
from calts_bench.theory.nsa import ScanGeometry


def calibration_brief(
    bench: Bench, settings: Calibration, previous: Sequence[Path] = (), choices: Choices = NO_CHOICES
) -> ScanSetup:
    """For a measurement: one that could give no certificate is refused before the day is spent."""
    if not bench.simulation and not all(label.serial_number.strip() for label in settings.labels):
        raise InputError(
            "A certificate names its antenna. Give --antenna MODEL:SERIAL for each of the "
            f"{len(settings.labels)}, or calibration.antennas in the bench file."
        )
    brief = _brief(settings, settings.frequencies_mhz, previous, choices)
    choices.check_used(brief.accounts)
    _check_standard(bench, settings, brief, brief.plan.frequencies_mhz)
    return brief


def calibrate_readings(
    readings: Path,
    bench: Bench,
    settings: Calibration,
    *,
    previous: Sequence[Path] = (),
    choices: Choices = NO_CHOICES,
    out: Path | None = None,
) -> Run:
    if settings.method == "substitution":
        table = read_substitution_levels(readings, choices)
        # Only the difference between the two attenuations counts, so the direct reading may be any level.
        keys, sign = ["v_standard_dbuv", "v_antenna_dbuv"], -1
    else:
        pairs = ["".join(pair) for pair in PAIRS[settings.method]]
        table = read_pair_losses(readings, pairs, choices)
        keys, sign = [f"a{pair}_db" for pair in pairs], 1
    brief = _brief(
        settings, sorted(entry.numbers["frequency_mhz"] for entry in table.entries), previous, choices
    )
    brief = replace(brief, accounts=[table.account, *brief.accounts])
    choices.check_used(brief.accounts)
    if settings.standard == CALCULABLE_DIPOLE:
        _check_standard(bench, settings, brief, brief.plan.frequencies_mhz)
    rows = [
        TypedMaximum(
            entry.place,
            asdict(placement),
            entry.numbers["frequency_mhz"],
            sign * entry.numbers[key] if key in entry.numbers else None,
        )
        for entry in table.entries
        for placement, key in zip(brief.plan.placements, keys, strict=True)
    ]
    return typed_run(brief, bench, rows, standard.RX_HEIGHT_RANGE_M, out)


def continuation(record: Record, redo: Redo) -> Continuation | None:
    return scan_continuation(record, redo, stored_plan(record)[1], no_doubt)


def _brief(
    settings: Calibration, frequencies_mhz: Sequence[float], previous: Sequence[Path], choices: Choices
) -> ScanSetup:
    if previous and len(previous) != len(settings.labels):
        raise InputError(
            f"--previous: give it once for each antenna, in their order: {len(settings.labels)} in all."
        )
    earlier = [read_factors(path, "earlier factors", choices) for path in previous]
    accounts = [account for _, account in earlier]
    options: dict[str, Any] = {
        FREQUENCIES_OPTION: list(frequencies_mhz),
        PREVIOUS_OPTION: [curve.to_json() for curve, _ in earlier],
    }
    if settings.standard not in ("", CALCULABLE_DIPOLE):
        known, account = read_factors(Path(settings.standard), "the standard antenna's factors", choices)
        options[STANDARD_OPTION] = known.to_json()
        accounts.append(account)
    return ScanSetup(KIND, conclude, calibration_plan(settings, frequencies_mhz), no_doubt, options, accounts)


def _check_standard(
    bench: Bench, settings: Calibration, brief: ScanSetup, frequencies_mhz: Sequence[float]
) -> None:
    if settings.method != "substitution":
        return
    stored = brief.options.get(STANDARD_OPTION)
    method = Method(settings, bench, Curve.from_json(stored) if stored else None)
    geometry = ScanGeometry(settings.polarisation, settings.distance_m, settings.tx_height_m)
    try:
        for frequency_mhz in frequencies_mhz:
            method.standard_db_per_m(geometry, frequency_mhz)
    except InputError as error:
        remedy = " Choose frequencies within it." if method.known else ""
        raise InputError(f"{str(error).rstrip('.')}.{remedy}") from None
