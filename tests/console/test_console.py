import io
import json
import re
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace

import pytest
from rich.console import Console
from starlette.applications import Starlette
from starlette.routing import Mount

import calts_bench
from calts_bench import Answer, Controls, InputError, Step
from calts_bench.console.board import Refused, WebOperator
from calts_bench.console.routes import console_routes
from calts_bench.console.server import field_console, serving
from calts_bench.console.terminal import TerminalOperator
from calts_bench.procedures.safety.safe_state import MAST_SILENT
from calts_bench.record.events.run import Confirmed
from tests.support.rig import process, simulation
from tests.support.waiting import wait_until

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
PHONE = {"width": 360, "height": 740}


def call(link, path, body=None):
    data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
    try:
        with DIRECT.open(link.replace("/?", f"{path}?"), data, timeout=30) as response:
            return response.status, response.read()
    except urllib.error.HTTPError as refusal:
        with refusal:
            return refusal.code, refusal.read()


def next_step(link):
    return wait_until(lambda: json.loads(call(link, "/state")[1])["step"])


def confirm(link, count):
    for _ in range(count):
        assert call(link, "/answer", {"step": next_step(link)["id"], "choice": "done"})[0] == 200


@contextmanager
def console_run(folder, only_mhz, **options):
    screen, controls = io.StringIO(), Controls()
    terminal = TerminalOperator(Console(file=screen), controls)
    with simulation(**options) as served, field_console("127.0.0.1", 0, controls, terminal) as operator:
        live = SimpleNamespace(
            link=re.search(r"http://\S+", screen.getvalue())[0], simulators=served.simulators, run=None
        )

        def work():
            live.run = calts_bench.validate(
                served.bench, operator, folder, only_mhz=only_mhz, controls=controls
            )
            operator.finish(live.run.verdict, True, str(live.run.error or ""))

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            yield live
        finally:
            controls.stopped.set()
            wait_until(lambda: call(live.link, "/state") and not thread.is_alive())


def test_every_request_needs_the_token(tmp_path):
    with console_run(tmp_path, [200]) as live:
        step = next_step(live.link)
        for link in (live.link[:-1], live.link.partition("token")[0], live.link + "%C3%A9"):
            assert {call(link, path)[0] for path in ("/", "/state", "/nothing")} == {403}
            body = {"step": step["id"], "choice": "done"}
            assert {call(link, path, body)[0] for path in ("/answer", "/stop", "/pause")} == {403}
        assert next_step(live.link) == step


def test_a_confirmation_counts_once_and_only_for_its_step(tmp_path):
    with console_run(tmp_path, [200]) as live:
        first = {"step": next_step(live.link)["id"], "choice": "done"}
        for wrong in (b"[", b"[]", b" " * 3000, {"step": first["step"]}):
            assert call(live.link, "/answer", wrong)[0] == 400
        assert call(live.link, "/answer", first | {"choice": "redo"})[0] == 409
        call(live.link, "/pause", {})
        assert call(live.link, "/answer", first)[0] == 409
        call(live.link, "/continue", {})
        assert call(live.link, "/answer", first)[0] == 200
        next_step(live.link)
        assert call(live.link, "/answer", first)[0] == 409
    assert len(live.run.record.of(Confirmed)) == 1


def test_stop_in_mid_move_turns_rf_off_and_stops_the_mast(tmp_path):
    with console_run(tmp_path, [300], speed=10) as live:
        confirm(live.link, 3)
        wait_until(lambda: live.simulators.site.rf_on and live.simulators.mast_moving)
        assert call(live.link, "/stop", {})[0] == 200
        assert not live.simulators.site.rf_on
        wait_until(lambda: live.run)
        assert not live.simulators.mast_moving
    assert (live.run.exit_code, type(live.run.error)) == (3, calts_bench.Interrupted)


def test_a_busy_port_is_explained():
    terminal = TerminalOperator(Console(file=(screen := io.StringIO())))
    with field_console("127.0.0.1", 0, Controls(), terminal):
        port = int(re.search(r":(\d+)/", screen.getvalue())[1])
        with (
            pytest.raises(InputError, match="--web-port"),
            field_console("127.0.0.1", port, Controls(), terminal),
        ):
            pass


def test_demo_serves_the_console_on_loopback(tmp_path):
    child = process("demo", "--web", "--out", tmp_path, "--json")
    try:
        link = next(
            found[0] for line in child.stderr if (found := re.search(r"http://127\.0\.0\.1:\S+", line))
        )
        confirm(link, 4)
        next_step(link)
        call(link, "/stop", {})
        out, _ = child.communicate(timeout=100)
    finally:
        child.kill()
    assert (child.returncode, json.loads(out)["points"][0]["status"]) == (3, "pass")


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport=PHONE, is_mobile=True, has_touch=True)
    yield page
    page.close()


def test_a_phone_leads_through_a_point(page, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    requested, errors = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    elements = [{"from": "30 MHz", "radius": "1.5 mm", "name": "<img src=x>"}]
    with console_run(
        tmp_path, [200, 250], mast="manual", settings={"antennas": {"elements": elements}}
    ) as live:
        page.goto(live.link)
        title = page.locator("#title")
        expect(title).to_have_text("Confirm the set-up")
        expect(page.locator("#simulated")).to_be_visible()
        page.locator("main").evaluate("main => main.scrollTop = main.scrollHeight")
        for button in ("stop", "done", "redo", "pause"):
            expect(page.locator(f"#{button}")).to_be_in_viewport(ratio=1)
            assert page.locator(f"#{button}").bounding_box()["height"] >= 60
        expect(page.locator("#clear")).to_be_hidden()  # A hand-cranked mast: nothing follows this step.
        for box in page.get_by_role("checkbox").all():
            expect(page.locator("#done")).to_be_disabled()
            box.check()
        page.dblclick("#done", delay=100)
        expect(title).to_have_text("Join the baluns head to head")

        page.context.set_offline(True)
        expect(page.locator("#offline")).to_be_visible()
        expect(title).to_have_text("State unknown: stay clear")
        expect(page.locator("#readout")).to_be_hidden()
        expect(page.locator("#done")).to_be_disabled()
        page.context.set_offline(False)
        page.click("#pause")
        expect(title).to_have_text("Paused")
        page.add_init_script("performance.now = () => 20 * Date.now()")  # No more waiting to read each step.
        page.reload()
        page.get_by_role("button", name="Continue").click()
        expect(title).to_have_text("Join the baluns head to head")
        page.click("#done")

        expect(page.locator("#lines")).to_contain_text("<img src=x>")
        page.click("#done")
        page.fill("#number", "20")
        page.click("#done")
        expect(page.locator("#error")).to_contain_text("Expected 1.90 to 2.10 m")
        page.fill("#number", "2,002")
        page.click("#done")
        expect(page.locator("#redo")).to_be_enabled()
        page.click("#done")
        expect(page.locator("#plot circle")).to_have_count(1)
        expect(page.locator("#count")).to_have_text("1 of 27")
        page.click("#stop")
        expect(title).to_have_text("Verdict: INCOMPLETE (simulated)")
        expect(page.locator("#readout")).to_be_hidden()
    page.click("#stop")
    expect(page.locator("#error")).to_contain_text("STOP did nothing")
    expect(title).to_have_text("Verdict: INCOMPLETE (simulated)")
    assert [step.name for step in live.run.record.of(Confirmed)] == [
        "checklist",
        "reference",
        "mount",
        "crank",
        "reference",
    ]
    assert errors == []
    assert all(url.startswith(live.link.partition("?")[0]) for url in requested)


def test_under_a_prefix_one_page_follows_one_run_after_another(page):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    runs = [WebOperator(Controls(), TerminalOperator(Console(file=io.StringIO()))) for _ in range(2)]
    runs[0].finish("incomplete", True, "Stopped by the operator.")
    runs[1].controls.live.update(activity="warming", rf="off", height_m=1.0)
    app = Starlette(routes=[Mount("/console", routes=console_routes(lambda: runs[0]))])
    with serving(app, "127.0.0.1", 0) as address:
        page.goto(f"{address}/console/")
        page.click("#stop")
        expect(page.locator("#error")).to_contain_text("STOP did nothing: this run has ended")
        del runs[0]
        expect(page.locator("#readout")).to_have_text("Mast 1.00 m, RF off")
        expect(page.locator("#error")).to_be_hidden()
        page.get_by_role("button", name="Skip").click()
        wait_until(runs[0].controls.skip_warm_up.is_set)
    assert not runs[0].controls.stopped.is_set()


def test_a_carrying_step_shows_no_old_news_and_warns_of_a_silent_mast(tmp_path):
    controls, shown = Controls(), []
    phone = WebOperator(controls, TerminalOperator(Console(file=io.StringIO())))
    with simulation(vna="rs-znb", mast="innco") as served:
        options = {"at": ["0,0,10,0", "0,3,10,3"], "controls": controls}
        work = partial(calts_bench.measure_echoes, served.bench, phone, tmp_path, **options)
        (thread := threading.Thread(target=work, daemon=True)).start()
        sweep = served.simulators.site.s_parameter
        served.simulators.site.s_parameter = lambda *how: (
            shown.extend(phone.state()["messages"]) or sweep(*how)
        )
        for _ in range(2):
            phone.answer(wait_until(lambda: phone.state()["step"])["id"], redo=False)
        step = wait_until(lambda: phone.state()["step"])
        assert (step["title"][:11], shown[-1][:8], phone.state()["messages"]) == (
            "Placement 2",
            "Sweeping",
            [],
        )
        served.simulators.inject("mast", "refused_port", None)
        bench = wait_until(
            lambda: (bench := phone.state()["bench"])["alarms"] and not bench["height_m"] and bench
        )
        assert (bench["at_rest"], bench["alarms"]) == (False, [MAST_SILENT])
        with pytest.raises(Refused, match="alarm"):
            phone.answer(step["id"], redo=False)
        served.simulators.devices["mast"].faults.clear()
        wait_until(lambda: phone.state()["bench"]["at_rest"])
        phone.stop()
        thread.join(60)
    assert phone.state()["bench"]["readout"] == ""


def test_a_log_gets_the_link_without_a_code_that_could_not_be_read():
    with field_console("127.0.0.1", 0, Controls(), TerminalOperator(Console(file=(log := io.StringIO())))):
        assert log.getvalue().isascii()
        assert log.getvalue().startswith("Field console: http://127.0.0.1:")


def test_a_small_phone_warns_beside_the_button_and_hides_a_step_whose_reply_was_lost(page):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    page.set_viewport_size({"width": 320, "height": 568})
    screen, controls, answers = io.StringIO(), Controls(), []
    step = Step(
        "mount", "Mount the dipoles", ("Fit them. " * 80,), text="Why?", moves="the mast goes up", rf=True
    )
    with field_console("127.0.0.1", 0, controls, TerminalOperator(Console(file=screen))) as operator:
        threading.Thread(target=lambda: answers.append(operator.ask(step)), daemon=True).start()
        page.goto(re.search(r"http://\S+", screen.getvalue())[0])
        expect(page.locator("#clear")).to_have_text("Step away: the mast goes up, and RF comes on.")
        for part in ("#clear", "#done", "#more"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        page.fill("#text", " <b>New\tcable ")

        def lose_the_reply(route):
            page.route("**/state?*", lambda later: later.abort())
            route.fetch()
            route.abort()

        page.route("**/answer?*", lose_the_reply)
        page.click("#done")
        expect(page.locator("#offline")).to_be_visible()
        expect(page.locator("#title")).to_have_text("State unknown: stay clear")
        assert wait_until(lambda: answers) == [Answer(text="<b>New cable")]

        page.unroute("**/state?*")
        controls.live.update(activity="moving", height_m=2.5, rf="on")
        controls.paused.set()
        expect(page.locator("#title")).to_have_text("Pausing: stay clear")
        expect(page.locator("#readout")).to_have_text("Mast 2.50 m, RF on")
        controls.live.raise_alarm("mast", "Press its emergency stop.")
        expect(page.locator("#alarm")).to_be_in_viewport(ratio=1)
        expect(page.locator("#alarm")).to_have_css("background-color", "rgb(192, 0, 0)")
