"""The question of what was put right."""

import pytest

import calts_bench
from calts_bench import Answer
from calts_bench.record.events.repeats import CauseRecorded
from calts_bench.record.events.validation import Reading
from tests.support.rig import Scripted, point, simulation, slipping


def run_with(folder, answers, long_by):
    """The first mounting has a transmit dipole too long by that ratio, until it has been read."""
    operator = Scripted(lambda step, count: answers.get((step.name, count)))
    with simulation() as served:
        site, mounted = served.simulators.site, []

        def slip(action):
            if "tx_length_m" in action and not mounted:
                mounted.append(action)
                return action | {"tx_length_m": long_by * action["tx_length_m"]}
            return action

        def put_right(step, count):
            if step.name == "cause":
                site.apply(mounted[0])
            return answers.get((step.name, count))

        slipping(served, slip)
        operator.on_step = put_right
        return calts_bench.validate(served.bench, operator, folder, only_mhz=[200]), operator


def vs_readings(run):
    return [reading for reading in run.record.of(Reading) if reading.stage == "vs"]


@pytest.mark.parametrize(
    ("answers", "long_by"),
    [
        ({("reference", 2): Answer(redo=True), ("cause", 1): Answer(text=" recut an element ")}, 1.07),
        ({("check_dipoles", 1): Answer(text="recut an element")}, 1.15),
    ],
    ids=["after r", "at the slip prompt"],
)
def test_a_cause_is_recorded_between_the_two_readings_and_sets_the_first_aside(tmp_path, answers, long_by):
    run, operator = run_with(tmp_path, answers, long_by)
    (cause,), (first, second) = run.record.of(CauseRecorded), vs_readings(run)
    assert (cause.frequencies_mhz, cause.cause) == ([200], "recut an element")
    assert first.seq < cause.seq < second.seq
    (asked,) = (step for step in operator.steps if step.text)
    assert "A changed site needs a new run" in " ".join(asked.lines)
    assert "stand_clear" not in operator.names
    result = point(run, 200)
    assert result["measured_db"] == pytest.approx(
        result["attempts"][0]["vr1_dbm"] - second.value_dbm, abs=0.02
    )


def test_without_a_cause_both_readings_count(tmp_path):
    run, _ = run_with(tmp_path, {("reference", 2): Answer(redo=True), ("cause", 1): Answer(text="  ")}, 1.07)
    first, second = (reading.value_dbm for reading in vs_readings(run))
    result = point(run, 200)
    assert (run.record.of(CauseRecorded), abs(first - second) > 0.2) == ([], True)
    assert result["measured_db"] == pytest.approx(
        result["attempts"][0]["vr1_dbm"] - (first + second) / 2, abs=0.02
    )


def test_the_provisional_result_stands_where_a_repeat_is_offered_and_not_in_the_log(tmp_path):
    _, operator = run_with(tmp_path, {}, 1.0)
    shown = [step for step in operator.steps if any("So far, 200 MHz reads" in line for line in step.lines)]
    assert [bool(step.redo) for step in shown] == [True]
    assert not any("So far" in text for text in operator.told)
