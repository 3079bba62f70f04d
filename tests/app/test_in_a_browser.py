"""A technician's whole days, in Chromium. Most of a run's steps are confirmed over HTTP, which is quicker."""

import re
import subprocess
import sys
from contextlib import contextmanager
from datetime import timedelta
from io import BytesIO

import openpyxl
import pytest

from calts_bench import evaluate
from calts_bench.basics.options import today
from calts_bench.record.events.documents import DocumentIssued
from calts_bench.record.replay import read_record
from tests.support import staging, typed
from tests.support.app_client import Client
from tests.support.rig import ROOT, simulation

PHONE = {"width": 390, "height": 780}


@pytest.fixture
def page(browser):
    """At a phone's size. No script may fail, and nothing may come from elsewhere."""
    page, faults = browser.new_page(viewport=PHONE), []
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(sent)
    )
    yield page
    page.close()
    assert faults == []


def press(page, name):
    page.locator(f'a:text-is("{name}"), button:text-is("{name}"), h2:text-is("{name}")').first.click()


def see(page, text):
    page.locator("main").get_by_text(text).first.wait_for()
    page.wait_for_load_state()
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]


def fill(page, values):
    """In one go, whether a field is folded away or not."""
    page.locator(f'[id="{next(iter(values))}"]').wait_for(state="attached")
    script = (
        "values => Object.entries(values).forEach(([id, text]) => document.getElementById(id).value = text)"
    )
    page.evaluate(script, values)


def addresses(served):
    tables = served.simulators.bench_tables()
    return {f"{table}.{key}": value for table, keys in tables.items() for key, value in keys.items()}


def finish_run(page, pc):
    page.locator("iframe").wait_for()
    pc.confirm_all()
    press(page, "See the results")


def complete_the_details(page, roles):
    see(page, "missing, marked below")
    marked = page.locator("[aria-invalid]").evaluate_all("all => all.map(one => [one.id, one.type])")
    texts = {name: "2020-01-01" if kind == "date" else "Typed <once>" for name, kind in marked}
    fill(page, {name: "12" if name.endswith("months") else text for name, text in texts.items()})
    rows = page.locator('[id="details.instruments"] .row')
    for place, role in enumerate(roles):
        if place:
            page.locator('[id="details.instruments"] > [data-add]').click()
        rows.last.get_by_label("Role").select_option(role)
        entry = {"model": "M", "certificate": "C-1", "calibration_due": "2099-01-01"}
        stem = rows.last.get_by_label("Role").get_attribute("id").removesuffix("role")
        fill(page, {stem + key: value for key, value in entry.items() if role == "tape" or key != "model"})


def save(page):
    """Returns what is said of the new draft."""
    page.locator(".verdict").evaluate("verdict => verdict.classList.add('old')")
    press(page, "Save and show the draft")
    said = page.locator(".verdict:not(.old)").first.text_content()
    page.frame_locator("iframe").first.get_by_text("Typed <once>").first.wait_for()
    return " ".join(said.split())


def test_from_an_empty_folder_through_a_failure_to_an_issued_report(page, app, pc, site):
    page.goto(app.link)
    press(page, "Set up the bench")
    with simulation(site={"wrong_element_mhz": 120.0}) as served:
        page.locator(".whole > details > summary").click()
        page.get_by_label("This is a simulated bench").check()
        fill(page, addresses(served) | {"procedure.warm_up": "0", "procedure.group": "12"})
        press(page, "Save and check")
        see(page, "The bench is ready")
        press(page, "Go on to Measure")
        press(page, "Validate the site")
        see(page, "steps, about")
        page.get_by_label("Only these frequencies").press("Enter")
        console = page.frame_locator("iframe")
        console.locator("#lines input").first.wait_for()
        console.locator("#lines input").evaluate_all("all => all.forEach(one => one.click())")
        console.get_by_role("button", name="Done").click()
        console.locator("#lines:not(.checklist)").wait_for()
        console.locator("#done:enabled").wait_for()
        finish_run(page, pc)
    see(page, "Fail (SIMULATED)")
    page.locator("#diagnosis").get_by_text(re.compile("120 MHz")).first.wait_for()
    (folder,) = (site / "runs").iterdir()
    with simulation() as mended:
        pc.submit(pc.get("/bench"), addresses(mended))
        assert page.get_by_label("Frequencies").input_value() == "120"
        page.get_by_label("What was put right").fill("One element was too short")
        press(page, "Redo")
        finish_run(page, pc)
    see(page, "Pass (SIMULATED)")
    press(page, "Write the report")
    complete_the_details(page, ("generator", "receiver", "mast", "tape"))
    fill(page, {"details.accessories.0.name": "Mast", "details.baluns_within_table_2": "yes"})
    page.get_by_label("Choose a file: Picture").set_input_files(ROOT / "config" / "example-site.png")
    assert save(page).startswith("Nothing is missing")
    assert not read_record(folder).of(DocumentIssued)
    press(page, "Issue")
    see(page, f"revision 1, {today()}")
    assert "One element was too short" in (folder / "report-rev1.html").read_text(encoding="utf-8")
    assert 'file = "photos/example-site.png"' in (site / "bench.toml").read_text(encoding="utf-8")


@contextmanager
def app_process(site, port=0):
    command = [
        sys.executable,
        "-u",
        "-m",
        "calts_bench",
        "app",
        site,
        "--no-browser",
        "--web-port",
        str(port),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as child:
        try:
            yield child, next(line.split()[1] for line in child.stdout if line.startswith("Open:"))
        finally:
            child.kill()


def test_a_killed_run_resumes_under_the_same_link_and_stop_is_on_every_page(page, site):
    with simulation() as served:
        (site / "bench.toml").write_text(served.bench_text)
        with app_process(site) as (child, link):
            pc = Client(link)
            pc.post("/measure/run")
            pc.confirm_all(until=lambda step: "35 MHz" in step["title"])
            page.goto(link)
        (folder,) = (site / "runs").iterdir()
        first = evaluate(folder).results["points"][0]
        with app_process(site, pc.server.partition(":")[2]) as (child, same_link):
            assert same_link == link
            press(page, "Measure")
            press(page, "Resume")
            see(page, "1 of 24 points pass")
            press(page, "Resume")
            page.locator("iframe").wait_for()
            pc.confirm_all(until=lambda step: "40 MHz" in step["title"])
            press(page, "Bench")
            page.get_by_text("Waiting for you").wait_for()
            press(page, "STOP")
            page.frame_locator("iframe").get_by_text("Verdict: INCOMPLETE").wait_for()
            if sys.platform != "win32":  # There, nothing can ask another process to end.
                pc.post(f"/run/{folder.name}")
                pc.step()
                child.terminate()
                assert "The readings so far are kept" in child.communicate(timeout=60)[0]
        assert (served.simulators.site.rf_on, served.simulators.mast_moving) == (False, False)
    points = evaluate(folder).results["points"]
    assert (points[0], points[1]["status"], points[2]["status"]) == (first, "pass", "missing")


def test_an_imported_workbook_brings_its_scans(page, app, pc, site, tmp_path):
    book = openpyxl.load_workbook(BytesIO(pc.get("/blank-workbook").body))
    for sheet, values in (
        ("Readings", lambda mhz: typed.row(mhz)[2:5]),
        ("Height scans", lambda mhz: typed.height_row(mhz)[1:]),
    ):
        for row in book[sheet].iter_rows(min_row=2):
            for cell, value in zip(
                [one for one in row if one.value is None], values(row[0].value), strict=False
            ):
                cell.value = value
    book.save(tmp_path / "day.xlsx")
    page.goto(app.link)
    press(page, "Import")
    see(page, "Drop the files")
    page.locator("[type=file]").set_input_files(tmp_path / "day.xlsx")
    press(page, "Read the files")
    see(page, "Verdict: PASS")
    assert not page.get_by_label("Frequency scans").is_checked()
    page.get_by_label("Height scans").first.uncheck()
    assert page.get_by_role("button", name="Store as a run").is_disabled()
    page.get_by_label("Height scans").first.check()
    press(page, "Read again")
    page.locator("[name=keep]:enabled").click()
    see(page, "Write the report")
    assert [evaluate(folder).verdict for folder in (site / "runs").iterdir()] == ["pass"]


def test_a_certificate_is_drafted_and_its_factors_are_offered(page, app, pc, site):
    staging.validation(site / "runs" / "site", today() - timedelta(9))
    with simulation(vna="rs-znb", settings={"details": {"format": 3}}) as served:
        (site / "bench.toml").write_text(served.bench_text)
        page.goto(app.link)
        press(page, "Measure")
        press(page, "Calibrate antennas")
        page.get_by_label("Method", exact=True).select_option("substitution")
        antenna = {"calibration.antennas.0.model": "Hybrid", "calibration.antennas.0.serial_number": "17"}
        fill(page, antenna | {"calibration.frequencies": "60, 80", "calibration.standard": "dipole"})
        press(page, "Start")
        finish_run(page, pc)
    see(page, "Complete (SIMULATED)")
    (folder,) = (site / "runs").glob("*_antennas")
    press(page, "Write the certificates")
    complete_the_details(page, ("vna", "mast", "tape"))
    assert save(page) == "Draft: 1 missing, marked below A real measurement: this one is simulated"
    assert page.get_by_role("button", name="Issue").count() == 0
    press(page, "Measure")
    press(page, "Measure the NSA of a test site")
    see(page, "Antennas calibrated here")
    page.locator("#offer-2").select_option(index=1)
    assert page.locator('[id="nsa.rx_factors"]').input_value() == f"runs/{folder.name}/factors-1.csv"
    assert page.locator('[id="nsa.rx_antenna.0.serial_number"]').input_value() == "17"
