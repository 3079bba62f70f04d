import io
import json
import os
import re
import select
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from rich.console import Console

import calts_bench
from calts_bench import Answer, AutomaticOperator, Controls, Step
from calts_bench.console.keyboard import Keyboard
from calts_bench.console.replies import Dialogue
from calts_bench.console.terminal import TerminalOperator
from calts_bench.record.events.run import Confirmed
from calts_bench.record.replay import read_record
from tests.console.test_console import call, next_step
from tests.support.rig import ROOT, point, process, simulation
from tests.support.waiting import wait_until

needs_a_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def lines_from(presses):
    """`presses` maps hundredths of a second after the first prompt to keys."""
    now, waiting = [0], []
    keyboard = Keyboard(lambda: waiting.pop() if waiting else "", lambda: now[0] / 100)
    lines = []
    for now[0] in range(1000):
        waiting[:] = [presses.get(now[0], "")]
        if (line := keyboard.line()) is not None:
            lines.append(line)
    return lines


@pytest.mark.parametrize(
    ("presses", "lines"),
    [
        ({150: "\n", 165: "\n"}, [""]),
        ({150: "\r\r"}, [""]),
        ({150: "\n"} | dict.fromkeys(range(240, 900, 3), "\n"), [""]),
        (dict.fromkeys(range(0, 900, 3), "\n"), []),
        ({150: "\n", 300: "\n"}, ["", ""]),
        ({80: "2", 120: ".", 160: "5", 200: "\n", 400: "2", 410: ".6\x7f", 420: "\x1b[A5\r"}, ["2.5"]),
        ({150: "\xe0H", 160: "케이블\r"}, ["케이블"]),
    ],
    ids=["double tap", "bounce", "held", "held before", "two meant", "begun too soon", "Windows keys"],
)
def test_a_key_counts_only_after_a_second_of_quiet(presses, lines):
    assert lines_from(presses) == lines


def test_words_are_kept_as_the_note_and_confirm_nothing():
    step = Step("cause", "Why?", redo="again", text="What was put right?")
    for key, answer in (("", Answer(text="wait")), ("r", Answer(redo=True, text="wait"))):
        dialogue = Dialogue(step, lambda text: None)
        assert step.text in dialogue.prompt
        assert (dialogue.answer_to("wait"), dialogue.answer_to(key)) == (None, answer)


def test_blank_lines_on_a_pipe_cannot_drive_a_real_bench(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 100))
    with simulation() as served:
        Path("bench.toml").write_text(
            re.sub(r"\[simulation\]\n.*\n", "", served.bench_text), encoding="utf-8"
        )
        done = cli("run", "bench.toml", "--json")
    assert (done.code, done.json["effort"]["operator_steps"]) == (3, 0)
    assert "not a terminal" in done.err


def test_a_blocked_terminal_holds_up_nothing_and_a_log_has_one_line_a_point(tmp_path):
    unblocked, controls = threading.Event(), Controls()

    class Blocked(io.StringIO):
        def write(self, text):
            unblocked.wait(120)
            return super().write(text)

    log = Blocked()
    with simulation() as served, TerminalOperator(Console(file=log), controls).attending() as terminal:
        run = calts_bench.validate(
            served.bench, AutomaticOperator(terminal), tmp_path, only_mhz=[200, 250], controls=controls
        )
        assert (point(run, 250)["status"], log.getvalue()) == ("pass", "")
        unblocked.set()
    assert [line.split()[:3] for line in log.getvalue().splitlines()[1:]] == [
        ["1/27", "200", "MHz"],
        ["2/27", "250", "MHz"],
    ]


class Terminal:
    def __init__(self, descriptor):
        self.descriptor, self.shown = descriptor, ""

    def shows(self, pattern):
        while select.select([self.descriptor], [], [], 0.05)[0]:
            self.shown += os.read(self.descriptor, 65536).decode(errors="ignore")
        return re.search(pattern, self.shown)

    def press_enter_until(self, condition):
        """As a person would: after a quiet second, and again if that was too soon."""

        def has_worked():
            os.write(self.descriptor, b"\r")
            return any(self.shows("") and condition() for _ in range(40))

        wait_until(has_worked)


@contextmanager
def in_a_terminal(served, folder, *options):
    (folder / "bench.toml").write_text(served.bench_text, encoding="utf-8")
    ours, theirs = os.openpty()
    arguments = ("run", folder / "bench.toml", "--only", 30, "--out", folder / "run", *options)
    terminal = Terminal(ours)
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    child = process(*arguments, stdin=theirs, stdout=theirs, stderr=theirs, env=environment)
    try:
        yield terminal, child
    finally:
        child.kill()
        child.wait()
        os.close(theirs)
        if terminal.descriptor is not None:
            os.close(ours)


@needs_a_terminal
def test_keyboard_or_phone_answers_and_the_terminal_says_what_the_mast_does(tmp_path):
    with simulation(speed=2) as served, in_a_terminal(served, tmp_path, "--web") as (terminal, _):
        link = wait_until(lambda: terminal.shows(r"(http://[\w.:/?=-]+)\s"))[1]
        assert "█" in terminal.shown
        for _ in range(2):
            assert call(link, "/answer", {"step": next_step(link)["id"], "choice": "done"})[0] == 200
        wait_until(lambda: terminal.shows("Mount the dipoles"))
        terminal.press_enter_until(lambda: served.simulators.mast_moving)
        assert json.loads(call(link, "/state")[1])["step"] is None
        wait_until(lambda: terminal.shows(r"Mast moving: stay clear.*Mast \d\.\d\d → 4\.00 m, RF off"))
        call(link, "/pause", {})
        wait_until(lambda: terminal.shows("Paused from the phone"))
        assert not served.simulators.mast_moving
        terminal.press_enter_until(lambda: terminal.shows("The run was paused"))
        assert not served.simulators.mast_moving
    assert [step.name for step in read_record(tmp_path / "run").of(Confirmed)] == [
        "checklist",
        "reference",
        "mount",
    ]


@needs_a_terminal
def test_a_closed_terminal_exits_3_and_writes_its_junit_file(tmp_path):
    junit = tmp_path / "junit.xml"
    with simulation() as served, in_a_terminal(served, tmp_path, "--junit", junit) as (terminal, child):
        wait_until(lambda: terminal.shows("Enter: done"))
        os.close(terminal.descriptor)
        terminal.descriptor = None
        assert child.wait(120) == 3
    assert "site attenuation at 30 MHz" in junit.read_text(encoding="utf-8")


def test_the_null_device_is_no_keyboard():
    program = "from calts_bench.console.keys import has_keyboard; print(has_keyboard())"
    said = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, stdin=subprocess.DEVNULL)
    assert said.strip() == b"False"
