"""Each way in which a confirmation goes stale, and turning the antenna."""

import threading
import time
from contextlib import contextmanager

import pytest

import calts_bench
from calts_bench import Answer, Controls, InputError, InstrumentError, Step
from calts_bench.procedures.permission import Permission
from calts_bench.procedures.safety.mast_position import MOVING_ALARM
from calts_bench.record.events.run import Confirmed, RunStarted
from calts_bench.record.events.validation import Reading
from calts_bench.record.journal import Journal
from calts_bench.runner.engine import Job, _station
from calts_bench.runner.simulated_operator import SimulatedOperator
from tests.support.rig import Scripted, point, simulation
from tests.support.waiting import wait_until

LONG_DIPOLES = {"connection": "antennas", "tx_length_m": 1.0, "rx_length_m": 4.8, "radius_m": 0.005}
MOUNT = Step("mount", "Mount", action=LONG_DIPOLES, rf=True, heights_m=(1.0, 4.0))


@pytest.fixture
def freeze(monkeypatch):
    """As when the PC sleeps: only the wall clock goes on."""
    slept_s = []
    monkeypatch.setattr(
        "calts_bench.procedures.safety.watchdog.clocks_s",
        lambda: (time.monotonic(), time.time() + sum(slept_s)),
    )
    return slept_s.append


@contextmanager
def station_on(served, operator, folder, journal=None):
    journal = journal or Journal()
    journal.record.folder = folder
    journal.write(RunStarted("validation", "", served.bench.to_stored()))
    job = Job("validation", None, served.bench, (*served.bench.level_roles, "mast"), None)
    with _station(
        job, journal, SimulatedOperator(operator, served.bench.simulation.hands), Controls()
    ) as station:
        station.prepare()
        yield station


def test_a_mast_jogged_to_join_the_baluns_stays_there_until_its_move_is_confirmed(tmp_path):
    with simulation() as served:
        drive, heights_m = served.simulators.devices["mast"].drive, []

        def jog(step, count):
            heights_m.append(round(drive.position_m, 2))
            if (step.name, count) == ("reference", 1):
                drive.place(2.0)

        operator = Scripted(jog)
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200])
    assert operator.names == ["checklist", "reference", "stand_clear", "mount", "reference"]
    assert heights_m == [1.0, 1.0, 2.0, 1.0, 1.0]
    text = " ".join(operator.steps[2].lines)
    for words in ("moved from 1.00 to 2.00 m", "joined baluns", "the mast goes to 1.00 m"):
        assert words in text
    assert point(run, 200)["status"] == "pass"


def test_a_mast_that_moves_during_a_prompt_raises_an_alarm_at_once(tmp_path):
    controls = Controls()
    with simulation(speed=1) as served:

        def jog(step, count):
            served.simulators.devices["mast"].drive.go(4.0)
            wait_until(lambda: controls.live.now.alarms.get("mast") == MOVING_ALARM)
            raise calts_bench.Interrupted("Seen.")

        run = calts_bench.validate(served.bench, Scripted(jog), tmp_path, controls=controls)
        assert (str(run.error), served.simulators.mast_moving) == ("Seen.", False)


def test_after_a_gap_the_reading_in_hand_is_taken_again_at_the_right_height(tmp_path, freeze):
    with simulation() as served:
        site, drive = served.simulators.site, served.simulators.devices["mast"].drive
        received_dbm, found = site.received_dbm, []

        def frozen_in_vs(*reading):
            if site.rf_on and site.connection.kind == "antennas" and not found:
                freeze(20)
                return -77.77
            return received_dbm(*reading)

        def lower_it(step, count):
            if step.name == "stand_clear":
                found.append((site.rf_on, step.lines[0]))
                drive.place(1.5)

        site.received_dbm = frozen_in_vs
        operator = Scripted(lambda step, count: lower_it(step, count) if count == 1 else None)
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200])
    assert found == [
        (False, "The PC was asleep or frozen for over 10 s. The current reading will be repeated.")
    ]
    assert operator.names[3:5] == ["stand_clear"] * 2
    assert "the mast moves between 1.00 m and 2.00 m" in operator.steps[4].lines[-1]
    assert -77.77 not in [reading.value_dbm for reading in run.record.of(Reading)]
    assert abs(point(run, 200)["deviation_db"]) < 0.15


def test_a_pause_in_a_scan_is_followed_by_one_step_that_announces_all_of_it(tmp_path):
    controls = Controls()
    with simulation() as served:
        drive, operator = served.simulators.devices["mast"].drive, Scripted()
        go = drive.go

        def pause_once(target_m):
            go(target_m)
            if len(drive.targets_m) == 5:
                controls.paused.set()
                controls.paused.clear()

        drive.go = pause_once
        calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[300], controls=controls)
    assert operator.names == ["checklist", "reference", "mount", "stand_clear", "reference"]
    assert {step.lines[-1] for step in operator.steps[2:4]} == {
        "Step away: the mast moves between 1.00 m and 4.00 m, and RF comes on."
    }
    assert operator.steps[-1].redo.endswith("; the mast moves between 1.00 m and 4.00 m, and RF comes on")
    assert operator.steps[3].moves == "the mast moves between 1.00 m and 4.00 m"


def test_a_height_or_a_turn_that_was_not_announced_is_asked_for(tmp_path):
    operator = Scripted()
    with simulation() as served, station_on(served, operator, tmp_path) as station:
        station.ask(Step("mount", "Mount", heights_m=(1.0, 2.0)))
        station.move_mast(2.0)
        station.move_mast(2.011)
    assert operator.steps[-1].lines[-1] == "Step away: the mast moves between 1.00 m and 2.02 m."
    assert operator.names == ["mount", "stand_clear"]
    assert not Permission((1.0, 4.0), "vertical", rf=True).covers(Permission(turn="horizontal"))


def test_after_a_link_has_dropped_out_in_mid_move_the_mast_is_stopped_and_the_run_goes_on(tmp_path):
    controls, operator, found = Controls(), Scripted(), []
    with simulation(mast="innco", speed=1) as served:
        mast = served.simulators.devices["mast"]
        go = mast.drive.go

        def plug_in():
            wait_until(lambda: (tmp_path / "traffic.log").read_text().count("attempt 4 of 4") >= 2)
            found.append(controls.live.now.alarms["mast"])
            mast.faults.clear()

        def unplug(target_m):
            go(target_m)
            mast.faults.inject("refused_port", None)
            threading.Thread(target=plug_in, daemon=True).start()

        def look(step, count):
            if step.name == "stand_clear":
                found.append((mast.drive.follow(), mast.drive.position_m < 3.9))
                raise calts_bench.Interrupted("Seen.")

        mast.drive.go, operator.on_step = unplug, look
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[30], controls=controls)
    assert ("MAY BE MOVING" in found[0], found[1], str(run.error)) == (True, (False, True), "Seen.")


def test_a_chain_check_goes_on_without_a_mast_that_does_not_answer(tmp_path):
    def leave(step, count):
        raise calts_bench.Interrupted("Seen.")

    with simulation(mast="innco", attenuator="rs-rsc") as served:
        served.simulators.inject("mast", "refused_port", None)
        calts_bench.measure_chain(served.bench, operator := Scripted(leave), tmp_path)
    assert operator.steps[0].lines[0] == "First move the mast to 1.00 m at its controller."
    assert any(text.startswith("Going on without the mast") for text in operator.told)


@pytest.mark.parametrize(("role", "query"), [("receiver", "FREQ"), ("mast", "STATUS")])
def test_a_pause_does_not_wait_for_a_silent_instrument(tmp_path, role, query):
    controls = Controls()
    with simulation(mast="innco", speed=30, settings={role: {"timeout": "100 s"}}) as served:
        site, device = served.simulators.site, served.simulators.devices[role]
        is_hazard = site.follow_mast if role == "mast" else lambda: site.rf_on
        served.simulators.inject("mast", "stall", silent=1)  # Only a stop ends its move.

        def falling_silent(line, handle=device.handle):
            if query in line and is_hazard() and not controls.paused.is_set():
                controls.paused.set()
                return None if role == "mast" else wait_until(lambda: not site.rf_on) and handle(line)
            return handle(line)

        def stop_once_held():
            wait_until(lambda: controls.is_held)
            found.append(is_hazard())
            controls.stop()

        device.handle, found = falling_silent, []
        threading.Thread(target=stop_once_held, daemon=True).start()
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200], controls=controls)
    assert (found, str(run.error)) == ([False], "Stopped by the operator.")


def test_long_work_is_no_gap_but_a_screen_that_blocks_is(tmp_path, monkeypatch, freeze):
    operator = Scripted()
    with simulation() as served, station_on(served, operator, tmp_path) as station:
        station.ask(MOUNT)
        watchdog = station._interlock.watchdog
        for slept_s in (4, 8, 12):
            freeze(4)
            wait_until(lambda slept_s=slept_s: watchdog._last_look[1] > time.time() + slept_s - 2)
        station.move_mast(2.0)
        assert operator.names == ["mount"]
        operator.tell = lambda text: [freeze(4) or watchdog.gaps() for _ in range(3)]
        station.operator.tell("Held up by Ctrl-S")
        station.move_mast(3.0)
    assert operator.names == ["mount", "stand_clear"]


def test_an_unattended_job_ends_after_a_gap(tmp_path, freeze):
    with simulation() as served, station_on(served, Scripted(), tmp_path) as station:
        station.run_unattended((1.0, 2.0))
        freeze(20)
        with pytest.raises(calts_bench.Interrupted, match="asleep or frozen"):
            station.move_mast(2.0)
        assert served.simulators.devices["mast"].drive.targets_m == []


def test_a_step_allows_only_what_it_announced_and_its_text_is_kept(tmp_path):
    operator = Scripted(lambda step, count: Answer(text="New cable") if step.text else None)
    with simulation() as served, station_on(served, operator, tmp_path) as station:
        station.ask(Step("note", "Say why", text="What was put right?"))
        with station.radiating():
            station.move_mast(2.0)
    assert [step.warning for step in operator.steps] == [
        "",
        "Step away: RF comes on.",
        "Step away: the mast goes to 2.00 m, and RF comes on.",
    ]
    assert station.journal.record.of(Confirmed)[0].text == "New cable"


@pytest.mark.parametrize("change", [{"horizontal": False}, {"bypass": True}])
def test_polarisation_changed_at_the_panel_stops_the_next_measurement(tmp_path, change):
    with simulation() as served:
        mast = served.simulators.devices["mast"]
        operator = Scripted(
            lambda step, count: step.name == "mount" and [setattr(mast, *each) for each in change.items()]
        )
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200])
    assert (run.exit_code, "Turn it to horizontal" in str(run.error)) == (4, True)
    assert "vs" not in [reading.stage for reading in run.record.of(Reading)]
    assert mast.drive.targets_m == []


@pytest.mark.parametrize(
    ("turning", "mast"), [("hand", "emcenter"), ("controller", "innco"), ("hand", "manual")]
)
def test_a_vertical_antenna_never_comes_near_the_ground(tmp_path, turning, mast):
    operator = Scripted()
    with (
        simulation(mast=mast, settings={"mast": {"turning": turning, "antenna_length": "4.8 m"}}) as served,
        station_on(served, operator, tmp_path) as station,
    ):
        site = served.simulators.site
        station.ask(MOUNT)
        if mast == "manual":
            site.rx_height_m = 2.65  # As the step's first line will say.
        assert [station.turn_antennas("vertical", heights_m=(1.0, 4.0)) for _ in range(2)] == [True, False]
        assert (station.lowest_m, site.polarisation) == (2.65, {"tx": "vertical", "rx": "vertical"})
        with station.radiating():
            assert [station.move_mast(4.0), station.move_mast(2.65)] == pytest.approx([4.0, 2.65])
            station.read_dbm()
        with pytest.raises(InputError, match="too near the ground"):
            station.move_mast(2.6)
        station.turn_antennas("horizontal")
        assert station.move_mast(1.0) == pytest.approx(1.0)
    assert [name for name in operator.names if name != "crank"] == ["mount", "turn", "turn"]
    assert (site.ground_strikes, site.safety_violations) == ([], [])
    if mast == "manual":
        assert operator.steps[1].lines[0] == "First crank the mast to 2.65 m."
    if turning == "controller":
        assert served.simulators.devices["mast"].drive.turns == [(False, 2.65, False), (True, 2.65, False)]


def test_an_antenna_left_vertical_is_remembered_and_one_too_long_is_never_turned(tmp_path):
    journal, operator, found = Journal(), Scripted(), []
    with (
        simulation(settings={"mast": {"antenna_length": "5 m", "max_height": "2.5 m"}}) as served,
        station_on(served, operator, tmp_path) as station,
        pytest.raises(InputError, match=r"vertical antenna 5 m long needs 2\.75 m"),
    ):
        station.turn_antennas("vertical")
    with simulation(settings={"mast": {"antenna_length": "4.8 m"}}) as served:
        with station_on(served, operator, tmp_path, journal) as station:
            station.ask(MOUNT)
            station.turn_antennas("vertical")
            station.move_mast(4.0)
        with station_on(served, operator, tmp_path, journal) as station:
            operator.on_step = lambda step, count: found.append(
                (step.name, served.simulators.site.rx_height_m)
            )
            station.ask(Step("cables", "Join the cables"))
        assert dict(found) == pytest.approx({"left_vertical": 4.0, "turn": 2.65, "cables": 1.0}, abs=0.003)
        assert served.simulators.site.ground_strikes == []


def test_a_turn_that_the_controller_refuses_is_a_fault(tmp_path):
    with (
        simulation(settings={"mast": {"turning": "controller", "antenna_length": "4.8 m"}}) as served,
        station_on(served, Scripted(), tmp_path) as station,
    ):
        served.simulators.devices["mast"].vertical_lower_limit_m = 3.0
        station.ask(MOUNT)
        with pytest.raises(InstrumentError, match=r"did not turn.*polarisation limit"):
            station.turn_antennas("vertical")
