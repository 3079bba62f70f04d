"""`--group auto`"""

import pytest

import calts_bench
from benchmarks import group_steps
from calts_bench.procedures.validation.grouping import Grouping
from tests.support.rig import Scripted, point, simulation


def test_slow_drift_takes_few_steps_and_fast_drift_no_more_than_single_points():
    assert group_steps.steps("auto", 0.1, seed=1) <= 31
    assert group_steps.steps("auto", 1.0, seed=1) <= 50


def test_groups_shrink_with_the_drift_and_recover_only_after_it():
    grouping, sizes = Grouping("auto"), []
    for drift_db in (0.01, 0.02, 0.5, 0, 0, 0, 0):
        sizes.append(grouping.next_size)
        grouping.note(sizes[-1], drift_db)
    assert sizes == [1, 3, 9, 1, 1, 1, 3]


def test_each_point_of_a_group_keeps_its_own_check(tmp_path):
    with simulation(settings={"procedure": {"group": "auto"}}) as served:
        site = served.simulators.site
        received = site.received_dbm

        def loose_at_45_mhz(frequency_hz, *rest):
            is_loose = len(site.touches) == 7 and round(frequency_hz / 1e6) == 45
            return received(frequency_hz, *rest) - (0.25 if is_loose else 0)

        site.received_dbm = loose_at_45_mhz
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[30, 35, 40, 45])
    outcomes = [[one["outcome"] for one in point(run, mhz)["attempts"]] for mhz in (30, 35, 40, 45)]
    assert outcomes == [["valid"], ["valid"], ["valid"], ["unstable", "valid"]]


@pytest.mark.parametrize(("group", "steps"), [("auto", 30), ("6", 30), ("1", 50)])
def test_the_plan_takes_a_number_or_auto(cli, group, steps):
    cli("init")
    assert cli("plan", "bench.toml", "--group", group, "--json").json["operator_steps"] == steps


@pytest.mark.parametrize("group", ["0", "25", "2.5", "many"])
def test_any_other_group_is_refused(cli, group):
    cli("init")
    assert cli("plan", "bench.toml", "--group", group).code == 2
