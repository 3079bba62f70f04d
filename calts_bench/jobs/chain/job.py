"""Starts a check of the measuring chain on a bench."""

from itertools import pairwise
from pathlib import Path

from calts_bench.basics.edges import at_most
from calts_bench.basics.names import Role
from calts_bench.errors import InputError
from calts_bench.jobs.chain.linearity import RANGE_DB
from calts_bench.jobs.chain.outcome import conclude
from calts_bench.jobs.chain.readings import SETTINGS_OPTION, Attenuator
from calts_bench.jobs.chain.results import KIND
from calts_bench.procedures.chain import SPOT_FREQUENCIES_MHZ, ChainCheck
from calts_bench.runner.engine import Job
from calts_bench.runner.wiring import driven_roles
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import bench_from_tables
from calts_bench.settings.toml_file import read_toml

_STEP_BY_HAND_DB = 10.0
_STEP_DRIVEN_DB = 5.0
_WIDEST_STEP_DB = 20.0


def load_bench_for_chain(path: Path) -> Bench:
    """The run that the bench file cites may be the one that is about to be made."""
    tables = read_toml(path)
    tables.pop("chain", None)
    return bench_from_tables(tables, str(path), path.parent)


def chain_job(bench: Bench, bench_file: Path | None = None, *, warm: bool = False) -> Job:
    attenuator = Attenuator.of(bench)
    roles: tuple[Role, ...] = (*bench.level_roles, "attenuator")
    by_hand = "attenuator" not in driven_roles(bench, roles)
    settings_db = _settings_db(attenuator, _STEP_BY_HAND_DB if by_hand else _STEP_DRIVEN_DB)
    _check_calibration(attenuator, settings_db)
    warm_up_s = 0.0 if warm else bench.procedure.warm_up_s
    return Job(
        KIND,
        conclude,
        bench,
        roles,
        lambda station: ChainCheck(station, settings_db).run(warm_up_s),
        bench_file,
        {SETTINGS_OPTION: settings_db},
        optional_roles=("mast",),  # It is brought down for the work at the antennas.
    )


def _settings_db(attenuator: Attenuator, step_db: float) -> list[float]:
    """Calibrated settings only, about `step_db` apart, from the lowest to the first that spans the range."""
    calibrated_db = attenuator.table.settings_db
    least_db = calibrated_db[0]
    last_db = next((each for each in calibrated_db if at_most(RANGE_DB, each - least_db)), None)
    if last_db is None:
        raise InputError(
            f"{attenuator.table.name}: its settings span {calibrated_db[-1] - least_db:g} dB, and 4.4.2.9 "
            f"asks for {RANGE_DB:g} dB. Add the rows of more settings, the 0 dB setting included."
        )
    chosen_db = {least_db, last_db}
    for count in range(1, round(RANGE_DB / step_db)):
        wanted_db = least_db + count * step_db
        chosen_db.add(min((abs(each - wanted_db), each) for each in calibrated_db)[1])
    return sorted(chosen_db)


def _check_calibration(attenuator: Attenuator, settings_db: list[float]) -> None:
    """Before anyone walks outside."""
    for lower_db, higher_db in pairwise(settings_db):
        if higher_db - lower_db > _WIDEST_STEP_DB:
            raise InputError(
                f"{attenuator.table.name}: it has no setting between {lower_db:g} and {higher_db:g} dB. "
                f"Linearity needs one at least every {_WIDEST_STEP_DB:g} dB; add their rows."
            )
        for frequency_mhz in SPOT_FREQUENCIES_MHZ:
            _, uncertainty_db = attenuator.step_db(lower_db, higher_db, frequency_mhz)
            if not uncertainty_db:
                raise InputError(
                    "attenuator.uncertainty: the measured ΔSA_r includes it. Set it, or add an "
                    "uncertainty_db column to the calibration table."
                )
