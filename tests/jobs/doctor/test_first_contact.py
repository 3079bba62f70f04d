"""One address, the jobs that a bench can do, the key of each finding, and the file for support."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import calts_bench
from calts_bench.drivers.links import link
from calts_bench.errors import InputError
from calts_bench.jobs.doctor.one_address import is_address
from calts_bench.jobs.doctor.results import key_in
from calts_bench.jobs.doctor.support_file import check_target
from calts_bench.jobs.table import JOBS
from tests.support.rig import simulation

SAMPLE = Path(__file__).parents[2] / "samples" / "doctor-1" / "doctor.zip"
DETAILS = {
    "laboratory": "Müller Prüflabor",
    "site_name": "North Field",
    "site_address": "1 Example Lane",
    "responsible": "김민준",
    "validated_by_contact": "lab@example.org",
}


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(link, "_RETRY_PAUSE_S", 0.0)
    monkeypatch.setattr(link, "_RECONNECT_PAUSE_S", 0.0)


def host_and_port(served, role):
    address = served.bench.instruments[role].address
    return ":".join(address.split("::")[1:3]) if "::" in address else address.removeprefix("tcp://")


def lacks_by_job(results):
    assert all(job["ready"] == (not job["lacks"]) for job in results["jobs"])
    return {job["command"]: [lack["key"] for lack in job["lacks"]] for job in results["jobs"] if job["lacks"]}


def problem_keys(results):
    return [check["key"] for check in results["checks"] if check["status"] == "problem"]


@pytest.mark.parametrize(
    ("roles", "role"),
    [
        ({"generator": "8648"}, "generator"),
        ({"receiver": "siglent"}, "receiver"),
        ({"vna": "znl"}, "vna"),
        ({"mast": "innco"}, "mast"),
    ],
)
def test_a_plain_address_is_identified_and_tried(cli, roles, role):
    with simulation(**roles) as served:
        address = host_and_port(served, role)
        done = cli("doctor", address, "--json")
        assert (served.simulators.site.rf_on, served.simulators.mast_moving) == (False, False)
    checks = done.json["checks"]
    assert (done.code, done.json["simulated"], {check["subject"] for check in checks}) == (0, True, {role})
    assert f'address = "{address}" under [{role}]' in checks[-1]["message"]


def test_an_address_with_an_unknown_model_or_with_nothing_there(cli):
    with simulation() as served:
        address, device = host_and_port(served, "receiver"), served.simulators.devices["receiver"]
        device.idn, before = "Example,SA1,0,1", dict(device.numbers)
        unknown = cli("doctor", address, "--json")
        assert device.numbers == before
        served.simulators.inject("receiver", "refused_port", None)
        nothing = cli("doctor", address, "--json")
    assert (unknown.code, nothing.code) == (4, 4)
    assert "'Example,SA1,0,1', which is not a known model" in unknown.json["checks"][0]["message"]
    assert nothing.json["checks"][0]["message"].startswith(f"{address}: ")
    assert "switched on" in nothing.json["checks"][0]["message"]


def test_an_address_without_its_port_is_told_the_form():
    with pytest.raises(InputError, match=r"^The address '127\.0\.0\.1' cannot be used.*:5025"):
        calts_bench.doctor("127.0.0.1")


def test_a_file_is_never_taken_for_an_address():
    assert all(map(is_address, ("192.0.2.1:5025", "analyser.lan:5025", "[::1]:5025", "GPIB0::19::INSTR")))
    assert not any(map(is_address, ("bench.toml", r"C:\site\bench.toml", "C:bench.toml", "runs/12:30")))


def test_it_judges_every_job_that_uses_a_bench_and_agrees_with_the_job(tmp_path):
    with simulation() as served:
        results = calts_bench.doctor(served.bench).results
        for job in results["jobs"]:
            if job["lacks"]:
                with pytest.raises(InputError) as refusal:
                    getattr(calts_bench, job["command"].replace("-", "_"))(served.bench, out=tmp_path / "run")
                assert job["lacks"][0]["message"] in str(refusal.value)
    measuring = {name for row in JOBS.values() for name in row.functions if name.startswith("measure_")}
    assert {job["command"].replace("-", "_") for job in results["jobs"]} == {
        *measuring,
        *("run", "survey", "baseline", "monitor"),
    }
    assert lacks_by_job(results) == {
        "monitor": [None],
        "measure-chain": ["attenuator.calibration"],
        "measure-balun": ["vna"],
        "measure-echoes": ["vna"],
    }
    assert results["verdict"] == "pass"


def test_a_vna_without_receivers_serves_for_baluns_only():
    with simulation(vna="zvl") as served:
        done = calts_bench.doctor(served.bench)
    assert done.exit_code == 4
    assert [job["command"] for job in done.results["jobs"] if job["ready"]] == ["measure-balun"]


def test_a_silent_mast_stops_only_the_jobs_that_need_it(cli):
    with simulation(vna="rs-znb", mast="innco", attenuator="rs-rsc") as served:
        served.simulators.inject("mast", "refused_port", None)
        Path("bench.toml").write_text(served.bench_text, encoding="utf-8")
        done = cli("doctor")
    text = " ".join(done.out.split())
    assert "It can do: measure-chain, measure-balun, measure-bur Not yet run, survey, baseline," in text
    assert "mast: correct its problem first." in text


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"receiver": {"bandwidth": "100 Hz"}}, "receiver.bandwidth"),
        ({"receiver": {"attenuation": "80 dB"}}, "receiver.attenuation"),
        ({"receiver": {"family": "rigol"}}, "receiver.family"),
        ({"receiver": {"family": "acme"}}, "receiver.family"),
        ({"receiver": {"address": ""}}, "receiver.address"),
        ({"receiver": {"address": "analyser"}}, "receiver.address"),
        ({"receiver": {"calibration_due": "2020-01-31"}}, "receiver.calibration_due"),
        (
            {"details": {"instruments": [{"role": "receiver", "calibration_due": "2020-01-31"}]}},
            "details.instruments",
        ),
        ({"mast": {"max_height": "3 m"}}, "mast.max_height"),
        ({"generator": {"level": "30 dBm", "max_level": "30 dBm"}}, "generator.level"),
    ],
)
def test_a_problem_carries_its_key(settings, key):
    with simulation(receiver="esa", settings=settings) as served:
        results = calts_bench.doctor(served.bench).results
    assert problem_keys(results) == [key]
    assert lacks_by_job(results)["run"] == [key]


def test_only_a_real_key_is_named():
    assert key_in("attenuator.csv: no such row. Set attenuator.uncertainty.") == "attenuator.uncertainty"
    assert key_in("Use gpib_adapter, or baluns.tx.file.") == "gpib_adapter"
    assert key_in("See the mast. It is in bench.toml.") is None


def test_the_support_file_holds_findings_traffic_and_versions_but_no_details(cli):
    folder = Path("north_field")
    folder.mkdir()
    with simulation(vna="rs-znb", settings={"details": DETAILS}) as served:
        served.simulators.devices["vna"].traces["North Field"] = "S22"
        (folder / "bench.toml").write_text(served.bench_text, encoding="utf-8")
        done = cli("doctor", str(folder / "bench.toml"), "--out", "help.zip", "--json")
    assert (done.code, done.json["out"], "north_field" in json.dumps(done.json)) == (0, "help.zip", True)
    with zipfile.ZipFile("help.zip") as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert set(files) == {"findings.json", "versions.json", "traffic.log"}
    assert json.loads(files["findings.json"])["checks"] == done.json["checks"]
    assert json.loads(files["versions.json"])["calts-bench"] == calts_bench.__version__
    assert "vna        > *IDN?" in files["traffic.log"]
    assert "[removed],S22" in files["traffic.log"]
    packed = (files["traffic.log"] + files["versions.json"] + str(json.loads(files["findings.json"]))).lower()
    assert not [name for name in (*DETAILS.values(), "north_field") if name.lower() in packed]


def test_the_support_file_replaces_nothing_but_its_own_kind(tmp_path):
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        archive.writestr("journal.jsonl", "")
    for name, words in (
        ("runs.zip", "exists already"),
        ("bench.toml", r"\.zip file"),
        ("a/b.zip", "no folder"),
    ):
        with pytest.raises(InputError, match=words):
            check_target(tmp_path / name)
    earlier = Path(shutil.copy(SAMPLE, tmp_path))
    with simulation() as served:
        served.simulators.inject("generator", "refused_port", None)
        assert calts_bench.doctor(served.bench, out=earlier).exit_code == 4
    with zipfile.ZipFile(earlier) as archive:
        assert problem_keys(json.loads(archive.read("findings.json"))) == ["generator.address"]
