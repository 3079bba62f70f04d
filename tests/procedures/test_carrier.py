"""Generator and receiver on separate frequency references."""

import pytest

import calts_bench
from benchmarks import reference_offset, wireless
from calts_bench.procedures import instructions
from calts_bench.procedures.carrier import centre_receiver, offset_notes, recorded_offset_ppm
from calts_bench.procedures.visits import Visit
from calts_bench.record.events.carrier import CarrierSought
from calts_bench.simulators.site import Ambient, Site, SiteOptions
from tests.support.rig import Scripted, point, simulation


def references(offset_ppm, wander_ppm=0.02):
    return {"reference_offset_ppm": offset_ppm, "reference_wander_ppm": wander_ppm, "noise_dbm_per_hz": -160}


def measured(folder, site, mhz=1000, **options):
    operator = Scripted()
    with simulation(site=site, **options) as served:
        return calts_bench.validate(served.bench, operator, folder, only_mhz=[mhz]), operator.names


@pytest.mark.parametrize(
    ("offset_ppm", "reference"), [(5, "head-to-head"), (-5, "head-to-head"), (2, "substitution")]
)
def test_an_offset_changes_no_sa_and_adds_no_step(tmp_path, offset_ppm, reference):
    settings = {"procedure": {"reference": reference}}
    shared, shared_steps = measured(tmp_path / "a", references(0, 0), settings=settings)
    separate, steps = measured(tmp_path / "b", references(offset_ppm), settings=settings)
    assert point(separate, 1000)["measured_db"] == pytest.approx(point(shared, 1000)["measured_db"], abs=0.01)
    assert steps == shared_steps == ["checklist", "reference", "mount", "reference"]
    assert recorded_offset_ppm(separate.record) == pytest.approx(offset_ppm, abs=0.03)
    assert "10 MHz reference" in offset_notes(separate.record)[0]
    assert offset_notes(shared.record) == []


def test_a_narrow_filter_follows_the_wander():
    error_db, steps_added = reference_offset.harm("100 Hz", 1, seeds=2)
    assert (error_db < 0.01, steps_added) == (True, 0)


def test_a_carrier_out_of_reach_is_named_as_the_cause(tmp_path):
    run, steps = measured(tmp_path, references(40))
    note = point(run, 1000)["notes"][0]
    assert ("mount" in steps, point(run, 1000)["status"]) == (False, "missing")
    assert ("found no carrier" in note, "10 MHz" in note, "bandwidth" in note) == (True, True, False)


def test_a_vna_needs_no_search(tmp_path):
    run, _ = measured(tmp_path, references(5), vna="keysight-pna")
    assert (point(run, 1000)["status"], run.record.of(CarrierSought)) == ("pass", [])


def test_a_scan_without_a_reference_connection_finds_the_carrier_itself():
    bench = wireless.bench_with(procedure={"scan": "frequency"})
    site = Site("ideal", 1, SiteOptions(reference_offset_ppm=-5))
    record, steps = wireless.validated_on(site, bench, [Visit(900, 900, 900, 1.5, point=False, scan=True)])
    assert (steps, recorded_offset_ppm(record)) == (2, pytest.approx(-5, abs=0.05))


def test_another_transmitters_carrier_is_not_taken_for_ours():
    site = Site("ideal", 1, SiteOptions(ambients=(Ambient(700.008, -30, 0.1),), reference_offset_ppm=1))
    station, _ = wireless.station_on(site, wireless.bench_with())
    with station.watched():
        station.ask(instructions.mount(station.bench, Visit(700, 700, 700, 1.7)))
        station.move_mast(1.7)
        found = centre_receiver(station, 700, 690)
    assert (found.frequency_mhz, found.offset_ppm) == (690, pytest.approx(1, abs=0.05))
