"""A bench file cites a chain run. The runs are the stored sample, altered."""

import math
import shutil
from pathlib import Path

import pytest

import calts_bench
from tests.support import typed
from tests.support.rig import Scripted, simulation
from tests.support.site_runs import chain_check

SAMPLE = Path(__file__).parents[2] / "samples" / "chain-1"
DAY = "2024-05-20"
BENCH = """
[chain]
run = "chain"
[details]
measured_on = 2024-05-22
instruments = [
    { role = "generator", serial_number = "CALTS-SIM-G1" },
    { role = "receiver", serial_number = "CALTS-SIM-R1" },
]
"""


def chain_run(day=DAY, **faults):
    return chain_check(Path("chain"), day, **faults)


def evaluated(cli, bench=BENCH, changed=None):
    return typed.evaluate(cli, changed, bench=bench, more=("--out", "run")).json


def chain_notes(results):
    return " ".join(note for note in results["notes"] if "measuring chain" in note)


def report_text(cli):
    assert cli("report", "run").code == 0
    return Path("run/report.html").read_text(encoding="utf-8")


def test_the_stored_sample_opens_whole(cli):
    shutil.copytree(SAMPLE, "chain")
    found = cli("evaluate", "chain", "--json").json
    assert (found["verdict"], found["simulated"], found["receiver_uncertainty_db"]) == ("pass", True, 0.088)
    values = [check["value"] for check in found["checks"]]
    assert values == pytest.approx([0.087, -91.328, 85.987, -0.001, 0.01], abs=1e-3)


def test_a_sound_run_is_evidence_in_a_report_that_stands_alone(cli):
    chain_run()
    results = evaluated(cli)
    assert (results["verdict"], chain_notes(results)) == ("pass", "")
    assert {point["receiver_uncertainty_db"] for point in results["points"]} == {0.2}
    shutil.rmtree("chain")
    page = report_text(cli)
    assert "The chain passed this check" in page
    assert "0.088 dB" in page


def test_a_lab_cannot_claim_less_than_was_measured(cli):
    chain_run()
    results = evaluated(cli, BENCH + '[uncertainty]\nreceiver = "0.05 dB"\n')
    assert {point["receiver_uncertainty_db"] for point in results["points"]} == {0.088}
    assert "raised from 0.05 to 0.088 dB" in chain_notes(results)


def test_a_failed_run_is_no_evidence_and_narrows_the_limit(cli):
    chain_run(slope=0.01)
    results = evaluated(cli, changed={200: typed.row(200, 0.6)})
    point = next(each for each in results["points"] if each["nominal_mhz"] == 200)
    assert point["receiver_uncertainty_db"] == pytest.approx(0.52, abs=0.03)
    assert point["limit_db"] == pytest.approx(1 - math.hypot(point["receiver_uncertainty_db"], 0.2))
    assert (point["status"], results["verdict"]) == ("fail", "fail")
    assert "no evidence for this run: it failed (linearity)" in chain_notes(results)
    page = report_text(cli)
    assert "This check is no evidence" in page
    assert "The chain passed" not in page


@pytest.mark.parametrize(
    ("run", "bench", "words"),
    [
        ({"simulated": True}, BENCH, "it is simulated"),
        ({"stop_at": "quiet"}, BENCH, "it is incomplete (leakage, drift)"),
        ({"watched_s": 0}, BENCH, "it is incomplete (drift)"),
        ({"day": "2024-04-21"}, BENCH, "made 31 days from the measurements"),
        ({"day": "2024-06-22"}, BENCH, "made 31 days from the measurements"),
        ({}, BENCH.replace("SIM-R1", "SIM-R2"), "another receiver"),
        ({}, BENCH.replace('"CALTS-SIM-R1"', '""'), "no serial number in the details"),
        ({}, BENCH + '[receiver]\nattenuation = "0 dB"\n', "other settings of the receiver"),
    ],
)
def test_a_run_that_does_not_speak_for_the_validation_is_no_evidence(cli, run, bench, words):
    chain_run(**run)
    assert words in chain_notes(evaluated(cli, bench))


def test_the_operator_hears_of_another_receiver_before_the_first_step(cli):
    folder = chain_run().absolute()
    told_first = []
    operator = Scripted(lambda step, count: told_first.append(list(operator.told)))
    settings = {"chain": {"run": folder.as_posix()}}
    with simulation(receiver="rs-fsv", settings=settings) as served:
        run = calts_bench.validate(served.bench, operator, "run", only_mhz=[200])
    assert "another receiver" in " ".join(told_first[0])
    assert "another receiver" in chain_notes(run.results)
    assert "another generator" not in chain_notes(run.results)


@pytest.mark.parametrize(("damage", "words"), [("edited", "was changed"), ("kind", "is a validation run")])
def test_what_is_no_chain_run_is_refused_before_a_run_is_made(cli, damage, words):
    if damage == "kind":
        typed.evaluate(cli, more=("--out", "chain"))
    else:
        journal = chain_run(slope=0.01) / "journal.jsonl"
        journal.write_bytes(journal.read_bytes().replace(b'"setting_db":50.0', b'"setting_db":50.5'))
    done = typed.evaluate(cli, bench=BENCH, more=("--out", "run"))
    assert done.code == 2
    assert words in done.err
    assert not Path("run").exists()
