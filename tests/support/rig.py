"""Short validations on the real drivers and simulators."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import calts_bench
from calts_bench import Answer, AutomaticOperator
from calts_bench.errors import Interrupted
from calts_bench.simulators.site import SiteOptions

ROOT = Path(__file__).parents[2]


class Scripted(AutomaticOperator):
    """Confirms everything. `on_step(step, count)` may act first, and may return another answer."""

    def __init__(self, on_step=None):
        super().__init__()
        self.on_step, self.steps, self.told = on_step, [], []

    def ask(self, step):
        self.steps.append(step)
        answer = self.on_step and self.on_step(step, self.names.count(step.name))
        return answer if isinstance(answer, Answer) else super().ask(step)

    def tell(self, text):
        self.told.append(text)

    @property
    def names(self):
        return [step.name for step in self.steps]


@contextmanager
def simulation(scenario="ideal", site=None, **options):
    with calts_bench.simulated_bench(scenario, 1, site=SiteOptions(**site or {}), **options) as served:
        yield served


def slipping(served, slip):
    """Let `slip(action)` change what the technician's hands really do."""
    site = served.simulators.site
    apply = site.apply
    site.apply = lambda action: apply(slip(dict(action)))


def point(run, nominal_mhz):
    return next(each for each in run.results["points"] if each["nominal_mhz"] == nominal_mhz)


def process(*arguments, **options):
    command = [sys.executable, "-m", "calts_bench", *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=ROOT, encoding="utf-8", errors="replace", **pipes | options)


def leaving_at(name, count=1):
    def leave(step, seen):
        if (step.name, seen) == (name, count):
            raise Interrupted("Rain.")

    return Scripted(leave)
