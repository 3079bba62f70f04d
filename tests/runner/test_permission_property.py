"""Random orders of answers, pauses, jogs, freezes and lost replies, with the simulators as witness.

The witness knows only what the phone showed, and what the simulated mast and source then did.
"""

import io
import re
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from rich.console import Console

import calts_bench
from calts_bench import Controls
from calts_bench.console.board import WebOperator
from calts_bench.console.terminal import TerminalOperator
from tests.support.rig import simulation
from tests.support.waiting import wait_until

SPOILT_DBM = -77.77
POSITION_QUERY = re.compile(r"CP\?|STATUS|RP")
heights_m = st.sampled_from([1.3, 2.0, 3.5])
troubles = st.tuples(st.sampled_from(["pause", "freeze", "jog", "lost reply"]), st.integers(0, 25))
seen = Counter()


class FieldDay(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack, self.breaches = ExitStack(), []
        self.allowed, self.troubles = set(), []
        self.slept_s, self.froze_at_prompt, self.jogged_at_prompt = 0.0, False, False

    @initialize(mast=st.sampled_from(["emcenter", "ets-2090", "innco", "maturo"]), use_vna=st.booleans())
    def open_the_bench(self, mast, use_vna):
        enter = self.stack.enter_context
        clocks_s = lambda: (time.monotonic(), time.time() + self.slept_s)  # noqa: E731
        enter(patch("calts_bench.procedures.safety.watchdog.clocks_s", clocks_s))
        enter(
            patch("calts_bench.procedures.safety.mast_position._WATCH_EVERY_S", 600)
        )  # Troubles strike in step with the work.
        enter(patch("calts_bench.runner.engine.save_results"))
        self.folder = Path(enter(tempfile.TemporaryDirectory()))
        vna = "rs-znb" if use_vna else None
        served = enter(simulation(mast=mast, vna=vna, speed=300, settings={"mast": {"timeout": "0.5 s"}}))
        self.site, self.mast = served.simulators.site, served.simulators.devices["mast"]
        self.controls = Controls()
        self.phone = WebOperator(self.controls, TerminalOperator(Console(file=io.StringIO())))
        self.watch_the_simulators()
        self.thread = threading.Thread(target=self.work, args=(served.bench,), daemon=True)
        self.thread.start()
        self.settle()

    def work(self, bench):
        try:
            calts_bench.validate(
                bench, self.phone, self.folder, only_mhz=[200, 250, 600], controls=self.controls
            )
        except BaseException as crash:
            self.breaches.append(repr(crash))

    def watch_the_simulators(self):
        site, drive = self.site, self.mast.drive
        go, set_source, handle = drive.go, site.set_source, self.mast.handle
        received_dbm, s_parameter = site.received_dbm, site.s_parameter

        def going(target_m):
            self.witness("move")
            go(target_m)

        def switching(frequency_hz, level_dbm, on):
            if on and not site.rf_on:
                self.witness("rf")
            set_source(frequency_hz, level_dbm, on)

        def answering(line):
            reply = handle(line)
            is_chance = POSITION_QUERY.search(line) and drive.follow()
            return (
                None if is_chance and self.strike("pause", "freeze", "lost reply") == "lost reply" else reply
            )

        def receiving(*reading):
            return SPOILT_DBM if self.strike("pause", "freeze", "jog") == "freeze" else received_dbm(*reading)

        def sweeping(*sweep):
            self.strike("pause", "freeze", "jog")
            return s_parameter(*sweep)

        drive.go, site.set_source, self.mast.handle = going, switching, answering
        site.received_dbm, site.s_parameter = receiving, sweeping

    def witness(self, hazard):
        seen[hazard] += 1
        screen = self.phone.state()
        if hazard not in self.allowed:
            self.breaches.append(f"{hazard} without a fresh confirmation that announced it")
        if screen["step"] or screen["bench"]["at_rest"]:
            self.breaches.append(f"{hazard} while the screen asked for hands")

    def strike(self, *possible):
        """Each armed trouble lets some chances pass."""
        if not self.troubles or self.troubles[0][0] not in possible:
            return None
        kind, chances = self.troubles.pop(0)
        if chances:
            self.troubles.insert(0, (kind, chances - 1))
            return None
        seen[kind] += 1
        self.allowed = set()
        if kind == "pause":
            self.controls.paused.set()
        elif kind == "freeze":
            self.slept_s += 20
        elif kind == "jog":
            self.mast.drive.place(self.mast.drive.position_m + 0.1)
        return kind

    def settle(self):
        def is_settled():
            screen = self.phone.state()
            is_held = screen["paused"] and screen["bench"]["activity"] == "held"
            return screen["step"] or is_held or not self.thread.is_alive()

        wait_until(is_settled)

    @rule(redo=st.booleans(), then=st.lists(troubles, max_size=2))
    def answer(self, redo, then):
        screen = self.phone.state()
        if screen["paused"]:
            self.controls.paused.clear()
            self.settle()
        elif step := screen["step"]:
            redo = redo and bool(step["redo"])
            announced = step["redo"] if redo else "".join(re.findall("^Step away.*", step["lines"][-1]))
            self.allowed = {hazard for hazard, word in (("move", "mast"), ("rf", "RF")) if word in announced}
            if self.jogged_at_prompt:
                self.allowed.discard("move")
            if self.froze_at_prompt:
                self.allowed = set()
            self.troubles, self.froze_at_prompt, self.jogged_at_prompt = list(then), False, False
            self.phone.answer(step["id"], redo=redo)
            self.settle()

    @rule(then=st.lists(troubles, min_size=1, max_size=2))
    def confirm(self, then):
        self.answer(False, then)

    @rule(what=st.sampled_from(["pause", "freeze", "jog"]), height_m=heights_m)
    def meddle(self, what, height_m):
        at_prompt = bool(self.phone.state()["step"])
        if what == "pause":
            self.controls.paused.set()
        elif what == "freeze":
            self.slept_s += 20
            self.froze_at_prompt |= at_prompt
        elif not self.jogged_at_prompt and abs(height_m - self.mast.drive.position_m) > 0.05:
            self.mast.drive.place(height_m)
            self.jogged_at_prompt |= at_prompt

    @invariant()
    def hands_are_asked_for_only_at_a_safe_bench(self):
        assert self.breaches == []
        assert not self.site.rf_on
        assert not self.mast.drive.follow()
        step = self.phone.state()["step"]
        if step and step["title"].startswith(("Mount", "Join")) and not self.jogged_at_prompt:
            assert abs(self.site.rx_height_m - 1.0) < 0.015

    def teardown(self):
        with self.stack:
            if hasattr(self, "thread"):
                self.controls.stopped.set()
                self.thread.join(60)
                assert (self.breaches, self.site.safety_violations) == ([], [])
                assert f":{SPOILT_DBM}," not in (self.folder / "journal.jsonl").read_text(encoding="utf-8")


def test_every_move_and_every_rf_on_follows_a_fresh_confirmation_that_announced_it():
    quick = settings(max_examples=12, stateful_step_count=20, phases=[Phase.generate])
    run_state_machine_as_test(FieldDay, settings=quick)
    assert all(seen[each] for each in ("move", "rf", "pause", "freeze", "jog", "lost reply")), seen
