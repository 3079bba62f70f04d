"""The diagnosis as a user meets it."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import calts_bench
from calts_bench.jobs.diagnose import advice, wording
from calts_bench.jobs.diagnose.effects import of_baluns
from calts_bench.jobs.validation.outcome import conclude
from tests.support import faulty_sites, typed
from tests.support.rig import Scripted, simulation

SOME_MHZ = (30, 60, 120, 200, 300, 600, 900)


def failed_typed_run(cli):
    changed = {mhz: typed.row(mhz, 1.5) for mhz in typed.TABLE_1_RX_HEIGHT_M}
    return typed.evaluate(cli, changed, more=("--out", "run"))


def recorded(scenario="ideal", site=None, **options):
    with simulation(scenario, site, **options) as served:
        return calts_bench.validate(served.bench, Scripted(), "run", only_mhz=SOME_MHZ)


def test_a_typed_run_is_diagnosed_and_left_as_it_was(cli, pictures):
    failed_typed_run(cli)
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    done = cli("diagnose", "run", "--json")
    assert (done.code, done.json["verdict"]) == (0, "fail")
    best = done.json["causes"][0]
    assert (best["cause"], best["size"], best["unit"]) == ("reference", pytest.approx(1.5, abs=0.05), "dB")
    assert best["check"] in " ".join(done.err.split())
    assert Path(done.json["plot"]).read_bytes().startswith(b"\x89PNG")
    assert {path: path.read_bytes() for path in before} == before


def test_the_depths_of_recorded_nulls_tell_a_lossy_ground_from_a_reference(cli):
    recorded(site={"ground": faulty_sites.Ground(loss=0.2)})
    found = cli("diagnose", "run", "--json", "--plot", "ground.svg").json
    assert "depths of nulls 3" in found["notes"][0]
    assert [each["cause"] for each in found["causes"] if each["standing"] != "worse"] == ["ground"]
    assert found["simulated"] is True


def test_lossy_baluns_in_the_theory_are_no_cause(cli):
    procedure = {"reference": "cable-to-cable", "scan": "frequency"}
    run = recorded("lossy-baluns", vna="rs-znb", settings={"procedure": procedure})
    diagnosis = faulty_sites.diagnosed(run.record)
    floors = [diagnosis.seen.rows[place] for place in diagnosis.seen.places("floor")]
    assert [floor.deviation for floor in floors] == pytest.approx([0, 0, 0], abs=1.0)
    assert diagnosis.findings == ()


def test_a_wrong_balun_also_costs_its_mismatch_where_the_reference_is_without_baluns():
    seen = faulty_sites.diagnosed(
        faulty_sites.record_of(faulty_sites.typed_rows(faulty_sites.Faults())[:3])
    ).seen
    procedure = seen.bench.procedure.model_copy(update={"reference": "cable-to-cable"})
    cables = replace(seen, bench=seen.bench.model_copy(update={"procedure": procedure}))
    vswr_2 = np.array([[1 / 3 + 0j]]), np.array([[0j]])
    assert of_baluns(cables, *vswr_2) - of_baluns(seen, *vswr_2) == pytest.approx(0.512, abs=0.001)


def test_what_is_no_validation_is_refused_with_the_way_forward(cli):
    Path("readings.csv").write_text("frequency_mhz\n", encoding="utf-8")
    done = cli("diagnose", "readings.csv")
    assert done.code == 2
    assert "--out DIR" in done.err


def test_a_failed_run_ends_with_the_first_line_and_its_report_has_the_appendix(cli):
    done = cli("demo", "--scenario", "wrong-height", "--out", "run")
    summary = wording.headline(faulty_sites.diagnosed(calts_bench.evaluate("run").record))
    assert done.code == 1
    assert "than the mast reads" in summary
    assert done.out.splitlines()[-1].startswith(summary)
    assert summary in Path("run/report.html").read_text(encoding="utf-8")


def test_a_diagnosis_that_goes_wrong_costs_neither_the_results_nor_the_report(cli, monkeypatch):
    monkeypatch.setattr(advice, "diagnose", lambda record, results: 1 / 0)
    done = failed_typed_run(cli)
    assert (done.code, done.json["verdict"]) == (1, "fail")
    assert "No diagnosis could be made" in done.err
    assert cli("report", "run").code == 0
    assert "No diagnosis could be made" in Path("run/report.html").read_text(encoding="utf-8")


def test_a_pass_gets_no_guess_in_its_report():
    record = faulty_sites.record_of(faulty_sites.typed_rows(faulty_sites.Faults(reference=0.45), seed=3))
    assert faulty_sites.diagnosed(record).findings
    subject = SimpleNamespace(record=record, results=conclude(record).results)
    assert advice.diagnosis_appendices(subject) == []
