"""What each key does, on a terminal of 80 columns."""

import io
import threading
from collections import deque
from contextlib import contextmanager, nullcontext
from types import SimpleNamespace

import pytest
from rich.console import Console

import calts_bench
from calts_bench import Answer, Controls, Step
from calts_bench.console.server import field_console
from calts_bench.console.terminal import TerminalOperator
from calts_bench.procedures.safety.mast_position import MOVING_ALARM
from calts_bench.record.events.run import WarmedUp
from tests.support.rig import simulation
from tests.support.waiting import wait_until

STEP = Step("mount", "Mount the dipoles", ("Fit them.",))


@pytest.fixture
def desk(monkeypatch):
    keys, screen, controls = deque(), io.StringIO(), Controls()
    pressed = lambda: keys.popleft() if keys else ""  # noqa: E731
    monkeypatch.setattr("calts_bench.console.keyboard.QUIET_S", 0)
    monkeypatch.setattr("calts_bench.console.terminal.has_keyboard", lambda: True)
    monkeypatch.setattr("calts_bench.console.terminal.raw_keys", lambda echo: nullcontext(pressed))
    console = Console(file=screen, force_terminal=True, width=80, _environ={"TERM": "xterm"})

    def type_until(line, condition):
        """Again and again, because keys that come before the screen is written are dropped."""
        wait_until(lambda: condition() or (not keys and keys.append(line + "\r")))
        keys.clear()

    with TerminalOperator(console, controls).attending() as terminal:
        yield SimpleNamespace(
            terminal=terminal, controls=controls, shown=screen.getvalue, type_until=type_until
        )


@contextmanager
def meanwhile(work, controls):
    results = []

    def attempt():
        try:
            results.append(work())
        except calts_bench.Interrupted as left:
            results.append(left)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    try:
        yield results
    finally:
        controls.stopped.set()
        thread.join(60)


def test_enter_confirms_nothing_while_an_alarm_shows(desk):
    desk.controls.live.raise_alarm("mast", MOVING_ALARM)
    with meanwhile(lambda: desk.terminal.ask(STEP), desk.controls) as answers:
        desk.type_until("", lambda: "Not confirmed. Wait until the alarm is over." in desk.shown())
        assert (answers, "Enter: done" in desk.shown()) == ([], False)
        desk.controls.live.clear_alarm("mast")
        desk.type_until("", lambda: answers)
    assert answers == [Answer()]


def test_a_key_shows_the_qr_code_again_and_enter_then_brings_back_the_step_first(desk):
    with (
        field_console("127.0.0.1", 0, desk.controls, desk.terminal) as phone,
        meanwhile(lambda: phone.ask(STEP), desk.controls) as answers,
    ):
        wait_until(lambda: "c: QR code" in desk.shown())
        desk.type_until("c", lambda: desk.shown().count("Field console: http") > 1)
        desk.type_until("", lambda: answers)
    wait_until(lambda: "Confirmed" in desk.shown())
    assert STEP.title in desk.shown().rpartition("Field console: http")[2]


def test_the_warm_up_is_skipped_in_place_and_on_record(desk, tmp_path):
    with simulation(settings={"procedure": {"warm_up": "30 min"}}) as served:

        def work():
            return calts_bench.validate(served.bench, desk.terminal, tmp_path, controls=desk.controls)

        with meanwhile(work, desk.controls) as runs:
            wait_until(lambda: "skip the warm-up" in desk.shown())
            desk.type_until("w", lambda: "Confirm the set-up" in desk.shown())
    (warmed,) = runs[0].record.of(WarmedUp)
    assert (warmed.waited_s + warmed.skipped_s, warmed.waited_s < 600) == (pytest.approx(1800), True)
