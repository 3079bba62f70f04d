import pytest

import calts_bench
from calts_bench import Answer
from calts_bench.record.events.carrier import CarrierSought
from calts_bench.record.events.run import Confirmed, MastMoved
from calts_bench.record.events.validation import Reading, ScanReading
from calts_bench.simulators.site import Ambient
from tests.support.rig import Scripted, point, simulation, slipping


def once(connection, change, skip=0):
    """A slip on one action of that kind."""
    seen = []

    def slip(action):
        seen.append(action.get("connection"))
        return change(action) if seen[-1] == connection and seen.count(connection) == skip + 1 else action

    return slip


def too_long(action):
    return action | {"tx_length_m": 1.15 * action["tx_length_m"]}


def test_the_prompt_gives_the_elements_their_length_and_the_height(tmp_path):
    operator = Scripted()
    with simulation() as served:
        calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[30])
    assert operator.names == ["checklist", "reference", "mount", "reference"]
    text = " ".join(operator.steps[2].lines)
    for words in (
        "10 mm diameter",
        "each element 2397.",
        "mm tip to tip",
        "8 mm gap",
        "between 1.00 m and 4.00 m",
    ):
        assert words in text


@pytest.mark.parametrize("change", [too_long, lambda action: {}], ids=["wrong length", "still head to head"])
def test_a_slip_at_the_antennas_is_queried_and_its_reading_kept(tmp_path, change):
    operator = Scripted()
    with simulation() as served:
        slipping(served, once("antennas", change))
        result = point(calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200]), 200)
    assert operator.names.count("check_dipoles") == 1
    (attempt,) = result["attempts"]
    assert abs(attempt["earlier_vs_dbm"][0] - attempt["vs_dbm"]) > 1
    assert result["status"] == "pass"
    assert "Vs was read again" in result["notes"][0]


def test_a_slip_that_stays_fails_the_point(tmp_path):
    with simulation() as served:
        slipping(served, lambda action: too_long(action) if "tx_length_m" in action else action)
        assert calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200]).verdict == "fail"


def test_a_forgotten_reference_connection_is_queried(tmp_path):
    operator = Scripted()
    with simulation() as served:
        slipping(served, once("head_to_head", lambda action: {}, skip=1))
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200])
    assert operator.names[-1] == "check_reference"
    assert [each.stage for each in run.record.of(Reading)].count("vr2") == 2
    assert point(run, 200)["status"] == "pass"


def test_redo_reads_again_while_the_elements_are_on(tmp_path):
    operator = Scripted(
        lambda step, count: Answer(redo=True) if (step.name, count) == ("reference", 2) else None
    )
    with simulation() as served:
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200])
    assert "200 MHz again" in operator.steps[3].redo
    assert [each.stage for each in run.record.of(Reading) if each.settings] == ["vr1", "vs", "vs", "vr2"]
    assert [(step.name, step.redo) for step in run.record.of(Confirmed)][3:] == [
        ("reference", True),
        ("cause", False),
        ("reference", False),
    ]
    assert point(run, 200)["status"] == "pass"


def test_lasting_drift_is_repeated_a_bounded_number_of_times(tmp_path):
    with simulation() as served:
        site = served.simulators.site
        received = site.received_dbm
        site.received_dbm = lambda *reading: received(*reading) - 0.15 * len(site.touches)
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200])
    assert [attempt["outcome"] for attempt in point(run, 200)["attempts"]] == ["unstable"] * 3
    assert (point(run, 200)["status"], run.exit_code) == ("unstable", 3)


def test_too_little_noise_margin_sends_nobody_to_the_antennas(tmp_path):
    operator = Scripted()
    with simulation(settings={"generator": {"level": "-45 dBm"}}) as served:
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200, 250])
    assert "mount" not in operator.names
    assert point(run, 200)["status"] == "missing"
    assert "60 dB is needed" in point(run, 200)["notes"][0]


def test_a_vs_near_the_noise_is_reported(tmp_path):
    steady_noise = {"receiver": {"measuring_time": "0.2 s"}}
    with simulation(site={"noise_dbm_per_hz": -104.5}, settings=steady_noise) as served:
        result = point(calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[1000]), 1000)
    assert "above the noise, which biases it" in result["notes"][0]


@pytest.mark.parametrize(
    ("role", "setting", "value"), [("generator", "level", -10.1), ("receiver", "attenuation", 20)]
)
def test_a_setting_touched_between_the_steps_rejects_the_attempt(tmp_path, role, setting, value):
    with simulation() as served:
        numbers = served.simulators.devices[role].numbers
        operator = Scripted(
            lambda step, count: (step.name, count) == ("mount", 1) and numbers.update({setting: value})
        )
        run = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200])
    assert [attempt["outcome"] for attempt in point(run, 200)["attempts"]] == ["rejected", "valid"]


def test_an_ambient_moves_all_three_steps_and_the_theory(tmp_path):
    with simulation("ambient") as served:
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[90, 100])
    wide, narrow = point(run, 90), point(run, 100)
    assert 0.001 < abs(wide["frequency_mhz"] / 90 - 1) < 0.005
    assert wide["attempts"][-1]["tuned_mhz"] == wide["frequency_mhz"]
    assert wide["length_m"] == pytest.approx(1.585 * 90 / wide["frequency_mhz"], abs=0.001)
    assert (abs(narrow["frequency_mhz"] - 100), narrow["attempts"][-1]["tuned_mhz"]) == (
        pytest.approx(0.05),
        100,
    )
    for moved in (wide, narrow):
        assert (moved["status"], "ambient" in moved["moved_reason"]) == ("pass", True)
        used = [each for each in run.record.of(Reading) if each.attempt == moved["attempts"][-1]["number"]]
        assert {each.frequency_mhz for each in used} == {moved["frequency_mhz"]}


def test_an_ambient_with_no_clear_neighbour_leaves_the_point_missing(tmp_path):
    site = {"ambients": (Ambient(200, -35, 50_000),)}
    with simulation(site=site, settings={"procedure": {"max_attempts": 1}}) as served:
        result = point(calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200]), 200)
    assert (result["status"], "ambient" in result["notes"][0]) == ("missing", True)


def test_the_height_recorded_is_the_one_read_back(tmp_path):
    with simulation() as served:
        served.simulators.inject("mast", "overshoot", distance_m=0.006)
        result = point(calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200]), 200)
    assert result["rx_height_m"] == pytest.approx(2.006)


def test_a_hand_cranked_mast_records_the_height_typed(tmp_path):
    with simulation(mast="manual") as served:
        site = served.simulators.site
        operator = Scripted(lambda step, _: Answer(number=2.004) if step.number and not site.rf_on else None)
        result = point(calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[200]), 200)
    assert (result["rx_height_m"], result["status"]) == (2.004, "pass")
    assert operator.steps[2].lines[0] == "First crank the mast to 1.00 m."


def test_a_height_scan_climbs_past_the_ripple_and_ends_upwards(tmp_path):
    with simulation(site={"height_offset_m": 0.1}) as served:
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[300])
    scan = run.results["height_scans"][0]
    assert (scan["measured_m"], scan["status"]) == (pytest.approx(2.5285, abs=0.002), "fail")
    readings = run.record.of(ScanReading)
    assert readings[1].positions == [1.0]
    moves = {move.seq + 1: move for move in run.record.of(MastMoved)}
    fine = [moves[each.seq] for each in readings if each.phase == "fine"]
    assert len(fine) >= 8
    assert all(move.reached_m > move.from_m for move in fine)


@pytest.mark.parametrize(
    ("kind", "site", "mast"),
    [("height", {}, {"max_height": "2.55 m"}), ("frequency", {"tx_height_m": 1.0}, {})],
)
def test_a_scan_without_a_null_says_so_and_reports_no_edge(tmp_path, kind, site, mast):
    with simulation(site=site, settings={"procedure": {"scan": kind}, "mast": mast}) as served:
        scan = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[300]).outcome.results.scans[
            0
        ]
    assert (scan.status, scan.measured) == ("missing", None)
    assert "No sharp null" in scan.notes[0]


def deviations_db(folder, reference, site=None, **options):
    settings = {"procedure": {"reference": reference, "group": 3}}
    with simulation("lossy-baluns", {"noise": False, **(site or {})}, settings=settings, **options) as served:
        run = calts_bench.validate(served.bench, Scripted(), folder, only_mhz=[30, 200, 1000])
        assert served.simulators.site.safety_violations == []
    return [point(run, mhz)["deviation_db"] for mhz in (30, 200, 1000)]


def test_the_three_reference_methods_agree_with_lossy_mismatched_baluns(tmp_path):
    head_to_head = deviations_db(tmp_path / "a", "head-to-head")
    assert max(map(abs, head_to_head)) < 0.25
    same = pytest.approx(head_to_head, abs=0.025)
    compressing = {"compression_dbm": -14}
    assert deviations_db(tmp_path / "b", "cable-to-cable") == same
    assert deviations_db(tmp_path / "c", "substitution") == same
    assert deviations_db(tmp_path / "d", "substitution", compressing, attenuator="manual") == same
    assert deviations_db(tmp_path / "e", "cable-to-cable", compressing) != pytest.approx(
        head_to_head, abs=0.5
    )


def test_the_attenuators_uncertainty_replaces_the_receivers(tmp_path):
    settings = {"procedure": {"reference": "substitution"}, "attenuator": {"uncertainty": "0.15 dB"}}
    with simulation(settings=settings) as served:
        result = point(calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200]), 200)
    assert (result["receiver_uncertainty_db"], result["limit_db"]) == (0.15, pytest.approx(0.75))


def test_measured_baluns_stay_in_the_record_and_are_stated(tmp_path):
    with simulation("lossy-baluns") as served:
        calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200])
    run = calts_bench.evaluate(tmp_path)  # The simulation has deleted its balun files.
    result = point(run, 200)
    assert abs(complex(*result["z_tx_ohm"]) - 100) > 20
    assert (result["tolerance_terms"], result["status"]) == ("calculated", "pass")
    assert any("transmit balun's VSWR is outside Table 2" in text for text in run.results["departures"])


def test_a_reading_taken_while_the_generator_was_unlevelled_is_taken_again(tmp_path):
    with simulation() as served:
        served.simulators.inject("generator", "unlevelled", matching="QUES")
        run = calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[200])
        given = [each.value_dbm for each in served.simulators.devices["receiver"].readings if each.rf_on]
    (sought,) = run.record.of(CarrierSought)
    steps_dbm = [each.value_dbm for each in run.record.of(Reading) if each.settings]
    assert [*sought.values_dbm, *steps_dbm] == given[1:]


def test_every_measuring_height_is_approached_from_below(tmp_path):
    settings = {"procedure": {"scan": "frequency"}, "mast": {"service_height": "2.5 m"}}
    with simulation(site={"backlash_m": 0.008}, settings=settings) as served:
        calts_bench.validate(served.bench, Scripted(), tmp_path, only_mhz=[600])
        true_heights_m = {
            round(each.rx_height_m, 4) for each in served.simulators.devices["receiver"].readings
        }
    assert true_heights_m == {2.5, 2.0, 1.3}


@pytest.mark.parametrize(("typed_m", "status"), [(1.25, "pass"), (1.29, "missing")])
def test_a_point_cranked_to_another_height_altogether_does_not_count(tmp_path, typed_m, status):
    operator = Scripted(lambda step, _: Answer(number=typed_m) if step.number else None)
    with simulation(mast="manual") as served:
        result = point(calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[400]), 400)
    assert (result["status"], result["pending"]) == (status, status == "missing")


@pytest.mark.parametrize(("typed_m", "status"), [(1.35, "pass"), (1.39, "missing")])
def test_a_frequency_scan_at_another_height_altogether_does_not_count(tmp_path, typed_m, status):
    operator = Scripted(lambda step, _: Answer(number=typed_m) if "1.300 m" in step.title else None)
    with simulation(mast="manual", settings={"procedure": {"scan": "frequency"}}) as served:
        scan = calts_bench.validate(served.bench, operator, tmp_path, only_mhz=[600]).results[
            "frequency_scans"
        ][1]
    assert (scan["status"], scan["pending"]) == (status, status == "missing")
