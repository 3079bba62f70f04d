"""Each page, over plain HTTP."""

import base64
import inspect
import re
import threading
import tomllib
from datetime import timedelta
from pathlib import Path

import pytest
import tomli_w

import calts_bench
from calts_bench.app import demo
from calts_bench.app.pages import site as site_page
from calts_bench.app.pages.measure import JOBS, Options
from calts_bench.app.tasks import Busy, Tasks
from calts_bench.basics.options import today
from calts_bench.record.events.documents import DocumentIssued
from calts_bench.record.events.run import RunStarted
from calts_bench.record.replay import read_record
from tests.support import calibrating, staging, traces, typed
from tests.support.app_client import AS_PHONE, Client, app_in
from tests.support.rig import simulation
from tests.support.waiting import wait_until


def days_ago(count):
    return today() - timedelta(count)


def test_the_site_page_follows_the_folder_and_offers_a_way_to_close_each_item(pc, site, monkeypatch):
    monkeypatch.setattr(site_page, "RUNS_A_PAGE", 1)
    staging.validation(site / "runs" / "first", days_ago(60), details={"site_name": "<i>North</i>"})
    page = pc.get("/")
    assert "<i>North</i> Valid until" in page.text
    assert "<i>" not in page.html
    assert "2099-01-01" in page.text
    stamp = pc.get("/stamp").text
    staging.validation(
        site / "runs" / "later #2", days_ago(2), {100: 2.0}, details={"site_name": "<i>North</i>"}
    )
    assert pc.get("/stamp").text != stamp
    page = pc.get("/")
    assert "Not valid: a measurement failed" in page.text
    assert str(site) not in page.text
    assert page.links["Measure these again"] == "/measure/run?only=100"
    assert pc.get(page.links["Older"]).links["Validation"] == "/run/first"
    run = pc.get(page.links["Dismiss the run"])
    assert "say why" in pc.submit(run, {"do": "dismiss"}, action="/run").text
    run = pc.submit(run, {"do": "dismiss", "because": "Vs was mistyped"}, action="/run")
    assert "Dismissed: Vs was mistyped" in run.text
    assert "Valid until" in pc.get("/").text
    pc.submit(run, {"do": "undo"}, action="/run")
    (site / "bench.toml").write_text("[mast\n")
    assert re.search("Not valid.*calibration dates were not used", pc.get("/").text)


def test_a_phone_follows_answers_and_stops_and_a_refusal_leaves_no_run(app, pc, site):
    phone = Client(app.link, AS_PHONE)
    assert "emergency stop" in phone.send("POST", "/stop").json["text"]
    with simulation() as served:
        (site / "bench.toml").write_text(served.bench_text)
        page = pc.get("/measure/run")
        assert "50 steps" in page.text
        assert "123 MHz is not a frequency" in pc.submit(page, {"only": "123"}).text
        assert list((site / "runs").iterdir()) == []
        assert pc.submit(page, {"only": "200"}).path == "/live"
        assert phone.get("/").path == "/live"
        assert "A run is going on. Let it finish" in pc.submit(page).text
        assert "A run is going on" in pc.submit(pc.get("/bench"), {"mast.max_height": "3"}).text
        assert (site / "bench.toml").read_text() == served.bench_text
        assert pc.post("/phone").status == 400
        phone.confirm(phone.step())
        assert phone.step()
        assert "RF off" in phone.get("/now").json["text"]
        assert phone.send("POST", "/stop").json["done"]
        assert phone.step() is None
        assert re.search("Incomplete.*Stopped by the operator", phone.get("/outcome").text)
        assert "Resume" in pc.get("/measure").links
        assert phone.send("POST", "/stop").json == {
            "done": True,
            "text": "generator: RF is off. mast: stopped.",
        }


def test_a_run_copied_from_another_site_goes_on_with_this_sites_bench(pc, site, tmp_path):
    with simulation() as theirs, simulation() as ours:
        (tmp_path / "bench.toml").write_text(theirs.bench_text)
        (site / "bench.toml").write_text(ours.bench_text)
        calts_bench.run(tmp_path / "bench.toml", out=site / "runs" / "a", only=[200])
        pc.post("/run/a")
        assert pc.step()
        pc.send("POST", "/stop")
        assert pc.step() is None
        resumed = read_record(site / "runs" / "a").bench
        assert resumed.mast.address == ours.bench.mast.address != theirs.bench.mast.address


def test_a_run_that_was_killed_or_damaged_is_named_with_its_remedy(pc, site):
    staging.validation(site / "runs" / "first", days_ago(60))
    started = RunStarted("validation", "test", staging.bench_of().to_stored())
    entries = staging.record_of(started, staging.connected()).entries
    killed = staging.store(entries, site / "runs" / "killed", days_ago(1), with_results=False)
    assert "killed has not ended" in pc.get("/").text
    (killed / "journal.jsonl").write_bytes(b"")
    assert re.search("Not valid.*move its folder elsewhere", pc.get("/").text)
    killed.rename(site / "killed")
    assert "Valid until" in pc.get("/").text


def test_a_job_starts_only_as_its_form_shows_it(pc, site):
    (site / "bench.toml").write_text("[calibration]\ngroup = 5\n")
    page = pc.get("/measure/measure-antennas")
    (site / "bench.toml").write_text('[calibration]\ngroup = 5\ndistance = "3 m"\n')
    refused = pc.submit(page)
    assert "Changed elsewhere" in refused.note("calibration.distance")
    assert refused.form("/measure")[1]["calibration.distance"][0].startswith("3")
    assert not (site / "runs").exists()


def test_ending_the_app_stops_a_moving_mast(site):
    with simulation(speed=1) as served:
        (site / "bench.toml").write_text(served.bench_text)
        with app_in(site) as app:
            pc = Client(app.link)
            pc.post("/measure/run", {"only": "30"})

            def is_moving():
                if step := pc.get("/console/state").json["step"]:
                    pc.confirm(step)
                return served.simulators.mast_moving

            wait_until(is_moving)
        assert (served.simulators.site.rf_on, served.simulators.mast_moving) == (False, False)
        assert "Stopped" in app.measuring.latest.error


def test_a_report_is_issued_only_as_it_was_seen(pc, site):
    folder = staging.validation(site / "runs" / "a", days_ago(9))
    (site / "site.jpg").write_bytes(base64.b64decode(staging.photo().jpeg_base64))
    (site / "bench.toml").write_text('# Ours\n[details]\nlaboratory = "Lab"\nowner = "A later owner"\n')
    assert pc.get("/report/a").form()[1]["details.laboratory"] == ["Lab"]
    page = pc.post("/report/a")
    assert page.note("details.weather").startswith("Missing")
    assert not page.note("details.laboratory")
    assert pc.post("/issue/a", {"seen": ""}).status == 400
    missing = re.findall(r'id="(details\.\w+)-notes"', page.html)
    changes = {name: "yes" for name in missing if not name.endswith(("instruments", "photos", "accessories"))}
    changes |= {"details.owner": "Corrected", "details.instruments": ["", "0", "1", "2"]}
    for place, role in enumerate(("vna", "mast", "tape")):
        entry = {
            "role": role,
            "model": "M",
            "serial_number": "7",
            "certificate": "C",
            "calibration_due": "2099-01-01",
        }
        changes |= {f"details.instruments.{place}.{key}": value for key, value in entry.items()}
    assert "at most 120" in pc.submit(page, changes | {"details.valid_months": "500"}).note(
        "details.valid_months"
    )
    assert "not left blank" in pc.submit(page, changes | {"details.owner": ""}).note("details.owner")
    page = pc.submit(page, changes)
    assert "Nothing is missing" in page.text
    lasting = tomllib.loads((site / "bench.toml").read_text())["details"]
    assert (lasting["laboratory_address"], lasting["owner"]) == ("yes", "A later owner")
    assert "weather" not in lasting

    staging.validation(site / "runs" / "b", days_ago(1), {100: 2.0})
    newer = pc.submit(page, action="/issue")
    assert "Nothing was issued" in newer.text
    assert pc.submit(page, action="/issue").status == 400
    assert not read_record(folder).of(DocumentIssued)
    issued = pc.submit(newer, action="/issue")
    assert pc.get(issued.links[f"Report, revision 1, {today()} (PDF)"]).body == b"%PDF"
    assert pc.submit(newer, action="/issue").status == 200
    assert "Another draft was issued" in pc.submit(page, action="/issue").text
    assert len(read_record(folder).of(DocumentIssued)) == 1


def test_failed_scans_are_offered_for_a_redo(pc, site):
    with simulation(site={"height_offset_m": 0.05}) as served:
        calts_bench.run(served.bench, out=site / "runs" / "a", only=[200, 600])
    assert 'name="redo" value="600"' in pc.get("/run/a").html


def test_a_doubtful_column_is_chosen_from_a_list(pc, site, tmp_path):
    rows = [[*(row := typed.row(mhz))[:5], row[3] - 3] for mhz in (30, 100)]
    headings = ["frequency_mhz", "rx_height_m", "vr1_dbuv", "Vs raw (dBuV)", "vr2_dbuv", "Vs <b> (dBuV)"]
    table = Path(typed.write(tmp_path / "day.csv", headings, rows)).read_bytes()
    page = pc.post("/import", {"as": "validation"}, [("files", "day.csv", table)])
    assert "Store as a run" not in page.text
    assert 'value="vs_dbuv=Vs &lt;b&gt; (dBuV)"' in page.html
    assert "Verdict: FAIL" in pc.submit(page, {"column": "vs_dbuv=Vs <b> (dBuV)"}).text
    page = pc.submit(page, {"column": "vs_dbuv=Vs raw (dBuV)"})
    assert "2 of 24 points pass" in page.text
    assert not (site / "runs").exists()
    assert "There is no ../../x" in pc.submit(page, {"role": "readings=../../x"}).text
    (site / "bench.toml").write_text('[geometry]\ndistance = "10 m"\n')
    assert "nothing was stored" in pc.submit(page, {"keep": "yes"}).text
    page = pc.submit(page)
    run = pc.submit(page, {"keep": "yes"})
    assert pc.submit(page, {"keep": "yes"}).path == run.path
    assert re.search("Incomplete.*Chosen by the user: vs.* = 'Vs raw", run.text)
    assert len(list((site / "runs").iterdir())) == 1


def test_an_imported_calibration_issues_nothing_until_it_is_read(pc, site, tmp_path):
    staging.validation(site / "runs" / "site", days_ago(9))
    # With details of the first format, the command would issue the certificates at once.
    details = dict.fromkeys(("laboratory", "validated_by", "responsible"), "Lab")
    instrument = {"model": "V1", "serial_number": "7", "certificate": "C", "calibration_due": staging.FAR_OFF}
    details["instruments"] = [instrument | {"role": role} for role in ("vna", "mast", "tape")]
    (site / "bench.toml").write_text(tomli_w.dumps({"details": details}))
    table = Path(calibrating.readings(tmp_path / "pairs.csv")).read_bytes()
    page = pc.post("/import", {"as": "antennas"}, [("files", "pairs.csv", table)])
    job = {"distance": "10", "tx_height": "2", "polarisation": "horizontal", "antennas": ["0", "1", "2"]}
    job |= {f"antennas.{n}.{key}": f"{key}-{n}" for n in range(3) for key in ("model", "serial_number")}
    page = pc.submit(page, {f"calibration.{key}": value for key, value in job.items()} | {"date": today()})
    run = pc.submit(page, {"keep": "yes"})
    (folder,) = (site / "runs").glob("*_antennas")
    assert "Complete" in run.text
    assert not read_record(folder).of(DocumentIssued)
    page = pc.submit(run, action="/report")
    marked = re.findall(r'id="(details\.\w+)-notes"', page.html)
    assert "details.customer" in marked
    typed_in = {
        name: today() if "received" in name else "Typed" for name in marked if "instruments" not in name
    }
    page = pc.submit(page, typed_in | {"details.traceability": "Ours"})
    pc.submit(page, action="/issue")
    assert [one.stem for one in read_record(folder).of(DocumentIssued)] == [f"certificate-{n}" for n in "123"]
    assert "customer" not in tomllib.loads((site / "bench.toml").read_text())["details"]


def test_a_doubt_is_accepted_on_the_report_page_and_that_issues_nothing(pc, site, tmp_path):
    table = calibrating.readings(tmp_path / "pairs.csv", slip_db=lambda pair, mhz: 10 * (mhz == 100))
    calts_bench.calibrate(table, out=(folder := site / "runs" / "a"))
    page = pc.post("/report/a")
    assert re.search("An answer to the doubts.*reason on the Report page", page.text)
    assert "An answer to the doubts" in pc.submit(page).text
    page = pc.submit(page, {"accept": "The balun resonates there"})
    assert ("An answer to the doubts" in page.text, 'name="accept"' in page.html) == (False, False)
    assert "The balun resonates there" in pc.get("/files/a/certificate-1.html").text
    assert not read_record(folder).of(DocumentIssued)


def test_traces_and_sweeps_are_imported(pc, site):
    levels = {"direct.csv": 100, "site.csv": 60}
    files = [("files", name, traces.rigol([(100, db), (200, db)]).encode()) for name, db in levels.items()]
    page = pc.post("/import", {"as": "nsa"}, files)
    factors = b"frequency_mhz,af_db_per_m\n30,10\n1000,25\n"
    uploads = [(f"files:nsa.{side}_factors", f"{side}.csv", factors) for side in ("tx", "rx")]
    page = pc.submit(page, {"label:site.csv": "vertical", "nsa.polarisations": "vertical"}, uploads)
    assert "Store as a run" in page.text, page.text
    assert "Site trace (vertical" in page.text
    assert tomllib.loads((site / "bench.toml").read_text())["nsa"]["rx_factors"] == ["files/rx.csv"]
    sweep = traces.touchstone([(100 + step / 5, 70) for step in range(500)]).encode()
    page = pc.post("/import", {"as": "survey"}, [("files", "180MHz.s2p", sweep)])
    assert "not stored yet" in page.text
    assert not (site / "runs").exists()
    assert "Survey, begun" in pc.submit(page, {"keep": "yes"}).text


@pytest.mark.parametrize("command", JOBS)
def test_each_job_takes_the_options_that_its_page_offers(command):
    job = JOBS[command]
    assert set(job.options) <= set(Options.model_fields)
    inspect.signature(job.function).bind(
        "bench", **dict.fromkeys((*job.options, "operator", "out", "controls"))
    )


def test_long_work_shows_progress_and_is_done_once():
    tasks, gate, calls = Tasks(), threading.Event(), []

    def work():
        calls.append(gate.wait(60))
        return 7

    with pytest.raises(Busy) as busy:
        tasks.cached("key", "Working", work)
    assert "s so far" in busy.value.task.progress
    gate.set()
    busy.value.task.future.result()
    assert (tasks.cached("key", "Working", work), calls) == (7, [True])
    tasks.close()


def test_the_demo_is_valid_only_on_its_own_marked_page(monkeypatch, pictures):
    monkeypatch.setattr(demo, "HISTORY", {"ideal": [demo.HISTORY["ideal"][place] for place in (0, 1, -2)]})
    with demo.demo_site(print) as folder, app_in(folder) as app:
        pc = Client(app.link)
        page = pc.get("/")
        assert re.search(
            r"Valid until \S+ \(SIMULATED\).* Due on \S+ , in 21 days.*Monitor\. Passed", page.text
        )
        assert "Pass (SIMULATED)" in pc.get(page.links["Monitoring"]).text
        assert pc.get(re.search('src="(.*?)"', pc.get("/trend").html)[1]).body.startswith(b"\x89PNG")
        assert calts_bench.status(folder.runs).results["valid"] is False
    assert not folder.path.exists()
