"""A measured point from all of its readings of Vs: within one attempt, and across attempts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from calts_bench.basics.copying import replace
from calts_bench.jobs.common import repeats
from calts_bench.jobs.common.repeats import Repeat
from calts_bench.jobs.validation.results import criteria
from calts_bench.jobs.validation.results.attempts import recorded_attempts
from calts_bench.jobs.validation.results.conformity import other_height
from calts_bench.jobs.validation.results.model import AttemptResult, PointResult, Superseded
from calts_bench.jobs.validation.results.points import NOTABLE_BIAS_DB, bias_db, judged, planned_point
from calts_bench.record.events.run import Confirmed
from calts_bench.record.events.validation import Reading
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench

_SLIP_PROMPT = "check_dipoles"
_SLIP_DB = 0.5  # Scatter does not move a reading this far: something was changed.
_SLIP_CHECKED = "the dipoles were checked at the prompt, but what was put right is not recorded"
_UNFINISHED = "that attempt was left unfinished"
_NEAR_NOISE = "too near the noise"


def recorded_points(record: Record, newest: str) -> list[PointResult]:
    attempts = recorded_attempts(record)
    vs_readings: dict[int, list[Reading]] = defaultdict(list)
    for reading in record.of(Reading):
        if reading.stage == "vs":
            vs_readings[reading.attempt].append(reading)
    checks = [step.seq for step in record.of(Confirmed) if step.name == _SLIP_PROMPT]
    points = []
    for nominal_mhz in record.bench.points:
        plan, own = planned_point(record.bench, nominal_mhz), attempts[nominal_mhz]
        measured = [
            repeat
            for attempt in own
            for repeat in _repeats_of(plan, attempt, vs_readings[attempt.number], checks)
        ]
        point = _settled(record, plan, own, _without_noisy(record.bench, plan, measured), newest)
        move = repeats.latest_move(record, nominal_mhz)
        moved_reason = move.reason if move and point.frequency_mhz != nominal_mhz else ""
        points.append(replace(point, moved_reason=moved_reason))
    return points


def _repeats_of(
    plan: PointResult, attempt: AttemptResult, readings: Sequence[Reading], checks: Sequence[int]
) -> Iterator[Repeat[AttemptResult]]:
    """Each Vs, against the attempt's references. An unfinished one never counts, but its fail was seen."""
    if attempt.outcome == "valid" and attempt.measured_db is not None:
        reference_dbm, set_aside = attempt.measured_db + readings[-1].value_dbm, ""
    elif attempt.outcome == "unfinished" and attempt.vr1_dbm is not None:
        reference_dbm, set_aside = attempt.vr1_dbm, _UNFINISHED
    else:
        return
    for reading, following in zip_longest(readings, readings[1:]):
        if reading.settings != readings[-1].settings or other_height(reading.rx_height_m, plan.rx_height_m):
            continue
        alone = replace(
            attempt,
            vs_dbm=reading.value_dbm,
            rx_height_m=reading.rx_height_m,
            measured_db=reference_dbm - reading.value_dbm if following or set_aside else attempt.measured_db,
        )
        slipped = (
            following
            and abs(following.value_dbm - reading.value_dbm) > _SLIP_DB
            and any(reading.seq < seq < following.seq for seq in checks)
        )
        yield Repeat(reading.seq, attempt.time, alone, _SLIP_CHECKED if slipped else set_aside)


def _without_noisy(
    bench: Bench, plan: PointResult, measured: list[Repeat[AttemptResult]]
) -> list[Repeat[AttemptResult]]:
    """Readings that the noise left undecided give way to clear ones, but never to luckier noisy ones."""
    if not any(not repeat.set_aside and bias_db(repeat.result) < NOTABLE_BIAS_DB for repeat in measured):
        return measured
    return [
        replace(repeat, set_aside=_NEAR_NOISE)
        if bias_db(repeat.result) >= NOTABLE_BIAS_DB
        and judged(bench, plan, repeat.result).status == "unstable"
        else repeat
        for repeat in measured
    ]


def _settled(
    record: Record,
    plan: PointResult,
    attempts: Sequence[AttemptResult],
    measured: Sequence[Repeat[AttemptResult]],
    newest: str,
) -> PointResult:
    bench, redo_seq = record.bench, repeats.redo_seq(record, plan.nominal_mhz)
    measured = repeats.as_first_reported(
        record, plan.nominal_mhz, measured, lambda attempt: judged(bench, plan, attempt).status == "pass"
    )
    tally = repeats.tally(measured, repeats.causes_at(record, plan.nominal_mhz), redo_seq, newest)
    point, counted = _mean(bench, plan, tally) if tally.sitting else (None, [])
    if point and (point.status == "fail" or not tally.doubt):
        used = {repeat.result.number for repeat in counted}
        point = replace(point, pending=bool(tally.doubt) or point.status == "unstable")
    else:
        point, used = _without_result(bench, plan, [each for each in attempts if each.number > redo_seq])
    superseded = _failures(bench, plan, tally.superseded)
    earlier = [f"An earlier attempt failed by {each.deviation:+.2f} dB ({each.cause})" for each in superseded]
    return replace(
        point,
        superseded=superseded,
        notes=tuple(filter(None, (*point.notes, tally.doubt, *earlier))),
        attempts=tuple(replace(attempt, used=attempt.number in used) for attempt in attempts),
    )


def _mean(
    bench: Bench, plan: PointResult, tally: repeats.Tally[AttemptResult]
) -> tuple[PointResult, list[Repeat[AttemptResult]]]:
    """Of the deviations, since height and frequency may differ. It is shown at the newest one's."""
    newest = judged(bench, plan, tally.sitting[-1].result)
    theory_db, oldest = newest.theory_db, tally.sitting[0].time
    if theory_db is None or newest.deviation_db is None:
        return replace(newest, oldest_reading=oldest), tally.sitting
    if len(tally.sitting) == 1 and not tally.earlier:
        return replace(newest, averaged_db=(newest.deviation_db,), oldest_reading=oldest), tally.sitting
    noisiest = max((repeat.result for repeat in tally.sitting), key=bias_db)
    attempt = replace(tally.sitting[-1].result, vs_dbm=noisiest.vs_dbm, ambient_dbm=noisiest.ambient_dbm)
    sitting_db, earlier_db = (
        [judged(bench, plan, repeat.result).deviation_db or 0.0 for repeat in measured]
        for measured in (tally.sitting, tally.earlier)
    )
    mean = repeats.judge_mean(
        sitting_db,
        earlier_db,
        lambda value_db: judged(bench, plan, replace(attempt, measured_db=theory_db + value_db)),
        lambda value_db: (
            newest.status == "fail"
            and criteria.surely_outside(value_db, bench.criteria.sa_db, newest.uncertainty_db or 0.0)
        ),
    )
    notes = (*mean.result.notes, *criteria.mean_notes(mean, "readings", "+.2f", "dB"))
    status = "fail" if mean.has_got_worse else mean.result.status
    point = replace(
        mean.result, status=status, notes=notes, averaged_db=mean.deviations, oldest_reading=oldest
    )
    return point, [*(tally.earlier[place] for place in mean.earlier), *tally.sitting]


def _without_result(
    bench: Bench, plan: PointResult, attempts: Sequence[AttemptResult]
) -> tuple[PointResult, set[int]]:
    """An unstable attempt is shown, for want of a better one."""
    since_valid = list(attempts)
    while any(attempt.outcome == "valid" for attempt in since_valid):
        since_valid.pop(0)
    if unstable := [attempt for attempt in since_valid if attempt.outcome == "unstable"]:
        return judged(bench, plan, unstable[-1]), {unstable[-1].number}
    point = judged(bench, plan, None)
    last = [f"The last attempt did not count: {attempt.reason}" for attempt in since_valid[-1:]]
    return replace(point, notes=(*point.notes, *last)), set()


def _failures(
    bench: Bench, plan: PointResult, measured: Sequence[Repeat[AttemptResult]]
) -> tuple[Superseded, ...]:
    singles = [(repeat, judged(bench, plan, repeat.result)) for repeat in measured]
    return tuple(
        Superseded(repeat.time, single.deviation_db, "dB", repeat.set_aside)
        for repeat, single in singles
        if single.status == "fail" and single.deviation_db is not None
    )
