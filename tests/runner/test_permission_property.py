"""Seeded orders of answers, pauses, jogs, freezes and lost replies, in every job that has a mast.

The check knows only the words that the phone showed, and what the simulated mast and source then did.
"""

import io
import random
import re
import threading
import time
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest
from rich.console import Console

from calts_bench import Controls
from calts_bench.analysis.placements import Placement
from calts_bench.console.board import WebOperator
from calts_bench.console.terminal import TerminalOperator
from calts_bench.jobs.antennas.job import calibration_brief
from calts_bench.jobs.chain.job import chain_job
from calts_bench.jobs.common.height_scan.job import scan_job
from calts_bench.jobs.locate.job import echoes_job
from calts_bench.jobs.monitor.job import baseline_job
from calts_bench.jobs.nsa.job import nsa_brief
from calts_bench.jobs.survey.job import survey_job
from calts_bench.jobs.validation.job import validation_job
from calts_bench.runner.engine import start_run
from tests.support.rig import simulation
from tests.support.waiting import wait_until

SPOILT_DBM = -77.77
POSITION_QUERY = re.compile(r"CP\?|STATUS|RP")
TROUBLES = ("pause", "freeze", "jog", "lost reply")
MOST_ANSWERS = 14
PLACEMENTS = [Placement(0, 0, 10, 0, 2, 1.5), Placement(0, 3, 10, 3, 2, 2.5)]
MAST = {"timeout": "0.3 s", "min_height": "0.9 m", "service_height": "1.1 m"}
SCANS = {"frequencies": "100,200", "antenna_length": "2 m"}
NSA = SCANS | {"vertical_heights": ["1.5 m"]}
VNA = {"vna": "rs-znb"}


def nsa_job(bench):
    return scan_job(nsa_brief(bench, bench.nsa), bench)


def calibration_job(bench):
    return scan_job(calibration_brief(bench, bench.calibration), bench)


# The job, the simulated bench, and its settings.
DAYS = {
    "points": (lambda bench: validation_job(bench, [30, 200, 250]), {"mast": "ets-2090"}, {}),
    "height scan": (lambda bench: validation_job(bench, [300]), {"mast": "maturo"}, {}),
    "frequency scan": (
        lambda bench: validation_job(bench, [300, 600]),
        VNA | {"mast": "innco"},
        {"procedure": {"scan": "frequency"}},
    ),
    "nsa": (nsa_job, VNA, {"nsa": NSA, "mast": {"turning": "controller"}}),
    "calibration": (
        calibration_job,
        {"mast": "innco"},
        {"calibration": SCANS | {"method": "identical", "polarisation": "vertical"}},
    ),
    "survey": (lambda bench: survey_job(bench, [60, 700]), VNA, {}),
    "baseline": (baseline_job, VNA, {}),
    "chain": (chain_job, {"attenuator": "rs-rsc"}, {}),
    "echoes": (lambda bench: echoes_job(bench, PLACEMENTS, 10.0, None), VNA, {}),
}


def allowed_by(words):
    heights_m = [float(number) for number in re.findall(r"(\d\.\d\d) m\b", words)]
    return SimpleNamespace(
        goes_to=lambda height_m: bool(heights_m) and min(heights_m) <= round(height_m, 3) <= max(heights_m),
        turn="".join(re.findall(r"antenna turns to (\w+)", words)),
        rf="RF comes on" in words,
    )


class FieldDay:
    def __init__(self, served, seed):
        self.random, self.seen, self.breaches = random.Random(seed), Counter(), []
        self.allowed, self.troubles = allowed_by(""), []
        self.slept_s, self.froze_at_prompt, self.jogged_at_prompt = 0.0, False, False
        self.site, self.mast = served.simulators.site, served.simulators.devices["mast"]
        self.controls = Controls()
        self.phone = WebOperator(self.controls, TerminalOperator(Console(file=io.StringIO())))
        self.mast.drive.place(3.5)
        self.watch_the_simulators()

    def play(self, job, folder):
        def work():
            try:
                self.run = start_run(job, self.phone, folder, self.controls)
            except BaseException as crash:
                self.breaches.append(repr(crash))

        self.thread = threading.Thread(target=work, daemon=True)
        self.thread.start()
        try:
            for count in range(MOST_ANSWERS):
                self.settle()
                if not self.thread.is_alive():
                    return
                if count and self.random.random() < 0.25:
                    self.meddle()
                self.answer(TROUBLES[count // 2 % len(TROUBLES)] if count % 2 else None)
        finally:
            self.controls.stopped.set()
            self.thread.join(60)

    def watch_the_simulators(self):
        site, drive = self.site, self.mast.drive
        go, turn, set_source, handle = drive.go, drive.turn, site.set_source, self.mast.handle
        received_dbm, s_parameter = site.received_dbm, site.s_parameter

        def going(target_m):
            self.check("move", target_m, self.allowed.goes_to(target_m))
            go(target_m)

        def turning(horizontal):
            polarisation = "horizontal" if horizontal else "vertical"
            self.check("turn", polarisation, self.allowed.turn == polarisation)
            turn(horizontal)

        def switching(frequency_hz, level_dbm, on):
            if on and not site.rf_on:
                self.check("rf", "on", self.allowed.rf)
            set_source(frequency_hz, level_dbm, on)

        def answering(line):
            reply = handle(line)
            is_chance = POSITION_QUERY.search(line) and drive.follow()
            is_lost = is_chance and self.strike("pause", "freeze", "lost reply") == "lost reply"
            return None if is_lost else reply

        def receiving(*reading):
            return (
                SPOILT_DBM
                if self.strike(*self.troubles_in_a_reading()) == "freeze"
                else received_dbm(*reading)
            )

        def sweeping(*sweep):
            self.strike(*self.troubles_in_a_reading())
            return s_parameter(*sweep)

        drive.go, drive.turn, site.set_source, self.mast.handle = going, turning, switching, answering
        site.received_dbm, site.s_parameter = receiving, sweeping

    def troubles_in_a_reading(self):
        """Nobody can jog a mast that the program is driving."""
        return (
            ("pause", "freeze") if self.controls.live.now.activity == "moving" else ("pause", "freeze", "jog")
        )

    def check(self, hazard, detail, is_allowed):
        self.seen[hazard] += 1
        screen = self.phone.state()
        if not is_allowed:
            self.breaches.append(f"{hazard} ({detail}) that the words last confirmed did not announce")
        if screen["step"] or screen["bench"]["at_rest"]:
            self.breaches.append(f"{hazard} ({detail}) while the screen said that it is safe")

    def strike(self, *possible):
        """An armed trouble lets some chances pass."""
        if not self.troubles or self.troubles[0][0] not in possible:
            return None
        kind, chances = self.troubles.pop()
        if chances:
            self.troubles.append((kind, chances - 1))
            return None
        self.seen[kind] += 1
        self.allowed = allowed_by("")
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
        drive, step = self.mast.drive, self.phone.state()["step"]
        assert (self.site.rf_on, drive.follow(), drive.turning) == (False, False, False)
        if step and step["title"].startswith(("Mount", "Join", "Terminate")):
            is_vertical = self.site.polarisation["rx"] == "vertical"
            assert self.site.rx_height_m == pytest.approx(1.25 if is_vertical else 1.1, abs=0.015)

    def meddle(self):
        at_prompt = bool(self.phone.state()["step"])
        what, height_m = self.random.choice(TROUBLES[:3]), self.random.choice([1.4, 2.0, 3.5])
        if what == "pause":
            self.controls.paused.set()
        elif what == "freeze":
            self.slept_s += 20
            self.froze_at_prompt |= at_prompt
        elif abs(height_m - self.mast.drive.position_m) > 0.05:
            self.mast.drive.place(height_m)
            self.jogged_at_prompt |= at_prompt

    def answer(self, trouble):
        self.controls.paused.clear()
        step = wait_until(lambda: self.phone.state()["step"])
        redo = bool(step["redo"]) and self.random.random() < 0.4
        words = step["redo"] if redo else "".join(re.findall("^Step away.*", step["lines"][-1]))
        if self.jogged_at_prompt:
            words = "".join(re.findall("RF comes on", words))
        self.allowed = allowed_by("" if self.froze_at_prompt else words)
        self.froze_at_prompt = self.jogged_at_prompt = False
        if trouble:
            self.troubles = [(trouble, self.random.randrange(6))]
        self.seen["redo"] += redo
        self.phone.answer(step["id"], redo=redo)


def field_day(name, seed, folder, monkeypatch, **bench_options):
    make_job, options, settings = DAYS[name]
    settings = settings | {"mast": MAST | settings.get("mast", {})}
    with simulation(speed=500, settings=settings, **options | bench_options) as served:
        day = FieldDay(served, seed)
        clocks_s = lambda: (time.monotonic(), time.time() + day.slept_s)  # noqa: E731
        monkeypatch.setattr("calts_bench.procedures.safety.watchdog.clocks_s", clocks_s)
        # So that troubles strike in step with the work.
        monkeypatch.setattr("calts_bench.procedures.safety.mast_position._WATCH_EVERY_S", 600)
        monkeypatch.setattr("calts_bench.runner.engine.save_results", lambda *_, **__: None)
        day.play(replace(make_job(served.bench), conclude=lambda record: None), folder)
        assert (day.breaches, day.site.safety_violations, day.site.ground_strikes) == ([], [], [])
    assert str(day.run.error) in ("None", "Stopped by the operator.") or "vertical" in str(day.run.error)
    assert f"{SPOILT_DBM}" not in re.findall(
        r"-[\d.]+", (folder / "journal.jsonl").read_text(encoding="utf-8")
    )
    return day.seen


def test_every_move_turn_and_rf_on_lies_within_the_words_last_confirmed(tmp_path, monkeypatch):
    seen = {name: field_day(name, seed, tmp_path / name, monkeypatch) for seed, name in enumerate(DAYS)}
    assert [name for name, counts in seen.items() if not (counts["move"] and counts["rf"])] == []
    assert set(+sum(seen.values(), Counter())) == {"move", "turn", "rf", "redo", *TROUBLES}
