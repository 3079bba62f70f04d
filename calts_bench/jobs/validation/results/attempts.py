"""From readings to SA_m (4.4.4). The procedure's own checks are not trusted: each is made again here."""

import math
from collections import defaultdict
from collections.abc import Sequence

from calts_bench.analysis.substitution import Match, matching_attenuation
from calts_bench.basics import standard
from calts_bench.basics.copying import replace
from calts_bench.basics.levels import clears_noise, is_stable, mean_power_db, mean_voltage_db
from calts_bench.errors import InputError
from calts_bench.jobs.chain.evidence import receiver_uncertainty_db
from calts_bench.jobs.common.equipment import attenuator_table
from calts_bench.jobs.validation.results.conformity import other_height
from calts_bench.jobs.validation.results.model import AttemptResult
from calts_bench.readers.attenuator_table import AttenuatorTable
from calts_bench.record.events.run import Confirmed
from calts_bench.record.events.validation import AttemptRejected, AttemptStarted, Reading, Stage, TypedPoint
from calts_bench.record.replay import Record

_SAME_FREQUENCY_REL = 1e-6
_FINE_STEP_DB = 2.0  # Across a wider step, interpolation leans on the receiver's linearity.

Stages = dict[str, list[Reading]]


def recorded_attempts(record: Record) -> dict[float, list[AttemptResult]]:
    """By nominal frequency, oldest first."""
    stages: dict[int, Stages] = defaultdict(lambda: defaultdict(list))
    for reading in record.of(Reading):
        stages[reading.attempt][reading.stage].append(reading)
    rejections = {event.attempt: event.reason for event in record.of(AttemptRejected)}
    table = attenuator_table(record.bench)
    planned_m = record.bench.points
    attempts = defaultdict(list)
    for started in record.of(AttemptStarted):
        own = stages[started.seq]
        attempt = _as_read(started, own)
        attempt = _by_substitution(attempt, own, table, record) if table else _by_reference(attempt, own)
        if reason := other_height(attempt.rx_height_m, planned_m[started.nominal_mhz]):
            attempt = _rejected(attempt, reason)
        if started.seq in rejections:
            attempt = _rejected(attempt, rejections[started.seq])
        attempts[started.nominal_mhz].append(attempt)
    return attempts


def typed_attempt(row: TypedPoint, tuned_mhz: float) -> AttemptResult:
    attempt = AttemptResult(
        "unfinished",
        row.frequency_mhz,
        row.seq,
        reason="a reading is blank",
        tuned_mhz=tuned_mhz,
        rx_height_m=row.rx_height_m,
        vr1_dbm=row.vr1_dbm,
        vs_dbm=row.vs_dbm,
        vr2_dbm=row.vr2_dbm,
    )
    return _equation_1(attempt)


def _as_read(started: AttemptStarted, stages: Stages) -> AttemptResult:
    def last_dbm(stage: Stage) -> float | None:
        return stages[stage][-1].value_dbm if stages[stage] else None

    vs = stages["vs"]
    previous_vs_seq = vs[-2].seq if len(vs) > 1 else 0
    ambient_dbm = [reading.value_dbm for reading in stages["ambient"] if reading.seq > previous_vs_seq]
    noise_dbm = [reading.value_dbm for reading in stages["noise"]]
    return AttemptResult(
        "unfinished",
        vs[-1].frequency_mhz if vs else started.frequency_mhz,
        started.seq,
        started.time,
        reason="not all of its steps were done",
        tuned_mhz=started.tuned_mhz,
        rx_height_m=vs[-1].rx_height_m if vs else None,
        noise_dbm=mean_power_db(noise_dbm) if noise_dbm else None,
        ambient_dbm=mean_power_db(ambient_dbm) if ambient_dbm else None,
        vr1_dbm=last_dbm("vr1"),
        vs_dbm=last_dbm("vs"),
        vr2_dbm=last_dbm("vr2"),
        earlier_vs_dbm=tuple(reading.value_dbm for reading in vs[:-1]),
    )


def _by_reference(attempt: AttemptResult, stages: Stages) -> AttemptResult:
    attempt = _equation_1(attempt)
    if attempt.outcome == "unfinished":
        return attempt
    steps = [stages[stage][-1] for stage in ("vr1", "vs", "vr2")]
    if attempt.noise_dbm is None or not clears_noise(steps[0].value_dbm, attempt.noise_dbm):
        return _rejected(attempt, f"Vr1 was less than {standard.NOISE_MARGIN_DB:g} dB above the noise")
    return _if_consistent(attempt, steps)


def _equation_1(attempt: AttemptResult) -> AttemptResult:
    vr1_dbm, vs_dbm, vr2_dbm = attempt.vr1_dbm, attempt.vs_dbm, attempt.vr2_dbm
    if vr1_dbm is None or vs_dbm is None or vr2_dbm is None:
        return attempt
    measured = replace(attempt, measured_db=mean_voltage_db((vr1_dbm, vr2_dbm)) - vs_dbm)
    return _if_stable(measured, "Vr1 and Vr2", vr1_dbm, vr2_dbm)


def _by_substitution(
    attempt: AttemptResult, stages: Stages, table: AttenuatorTable, record: Record
) -> AttemptResult:
    """Equation (2)."""
    if attempt.vs_dbm is None:
        return attempt
    try:
        first, second = (_match(attempt, stages[stage], table, record) for stage in ("ai1", "ai2"))
    except InputError as error:
        return _rejected(attempt, str(error).rstrip("."))
    if not (first and second):
        return replace(attempt, ai1_db=first.attenuation_db if first else None)
    bench = record.bench
    declared_db = bench.attenuator.uncertainty_db if bench.attenuator else None
    low_db, high_db = first.settings_db
    stated_db = [table.uncertainty_db(setting_db, attempt.frequency_mhz) for setting_db in first.settings_db]
    uncertainty_db = max(value or 0.0 for value in (*stated_db, declared_db))
    if high_db - low_db > _FINE_STEP_DB:
        uncertainty_db = math.hypot(uncertainty_db, receiver_uncertainty_db(bench))
    attempt = replace(
        attempt,
        ai1_db=first.attenuation_db,
        ai2_db=second.attenuation_db,
        attenuator_uncertainty_db=uncertainty_db,
        measured_db=mean_voltage_db((first.attenuation_db, second.attenuation_db)),
    )
    attempt = _if_stable(attempt, "Ai1 and Ai2", first.attenuation_db, second.attenuation_db)
    return _if_consistent(attempt, [stages[stage][-1] for stage in ("vs", "ai1", "ai2")])


def _match(
    attempt: AttemptResult, readings: Sequence[Reading], table: AttenuatorTable, record: Record
) -> Match | None:
    if not readings or attempt.vs_dbm is None:
        return None
    # What was read before the connection was put right does not count.
    checks = [step.seq for step in record.of(Confirmed) if step.name == "check_reference"]
    since = max((seq for seq in checks if seq < readings[-1].seq), default=0)
    by_setting = {
        reading.attenuator_db or 0.0: reading.value_dbm for reading in readings if reading.seq > since
    }
    return matching_attenuation(table, attempt.frequency_mhz, by_setting, attempt.vs_dbm)


def _if_stable(attempt: AttemptResult, names: str, first_db: float, second_db: float) -> AttemptResult:
    if is_stable(first_db, second_db):
        return replace(attempt, outcome="valid", reason="")
    return replace(
        attempt, outcome="unstable", reason=f"{names} differ by {abs(first_db - second_db):.2f} dB"
    )


def _if_consistent(attempt: AttemptResult, steps: Sequence[Reading]) -> AttemptResult:
    first, second, third = steps
    if not first.seq < second.seq < third.seq:
        return _rejected(attempt, "its steps were not done in order")
    if not first.settings == second.settings == third.settings:
        return _rejected(attempt, "the generator's level or the receiver's range changed between its steps")
    if any(
        not math.isclose(step.frequency_mhz, first.frequency_mhz, rel_tol=_SAME_FREQUENCY_REL)
        for step in steps
    ):
        return _rejected(attempt, "the frequency changed between its steps")
    return attempt


def _rejected(attempt: AttemptResult, reason: str) -> AttemptResult:
    return replace(attempt, outcome="rejected", reason=reason, measured_db=None)
