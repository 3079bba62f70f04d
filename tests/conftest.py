import gc
import json
import os
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pytest

# The matrices are small; threads only fight the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"  # No test talks to the desktop's power manager.
os.environ["CALTS_BENCH_PLOTS"] = "off"  # A test that looks at plots asks for `pictures`.
# Without stored bytecode, every program that a test starts would compile the whole product again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
gc.set_threshold(200_000, 20, 20)  # The usual thresholds collect too often for so many objects.

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser")  # The first is the lightest.


def pytest_configure():
    """Imported only now, so that its bytecode is stored for the workers."""
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
    settings.load_profile("seeded")
    with suppress(ImportError):
        from hypothesis.internal.conjecture import providers

        # It would parse all our source for constants to try: slow, and the examples would follow every edit.
        providers.is_local_module_file = lambda path: False


def pytest_collection(session):
    """In a fresh checkout all workers would compile every module at once. So each first does a share."""
    worker, here = getattr(session.config, "workerinput", None), Path(__file__).parent
    if worker and session.config.args_source.name == "TESTPATHS":
        paths, number = sorted(here.rglob("test_*.py")), int(worker["workerid"].removeprefix("gw"))
        start, stop = (len(paths) * each // worker["workercount"] for each in (number, number + 1))
        for path in paths[start:stop]:
            with suppress(Exception):  # The collection reports it.
                import_module(".".join(path.relative_to(here.parent).with_suffix("").parts))


@pytest.fixture(scope="session", autouse=True)
def _own_cache(request, tmp_path_factory):
    """Never the user's cache of numerical solutions, but one for all workers of this run."""
    own = tmp_path_factory.getbasetemp()
    os.environ["CALTS_BENCH_CACHE"] = str(
        (own.parent if hasattr(request.config, "workerinput") else own) / "cache"
    )


@pytest.fixture
def pictures(monkeypatch):
    """Switches plots on. It says whether a file is a PNG with something drawn in it."""
    monkeypatch.delenv("CALTS_BENCH_PLOTS")
    return lambda path: path.read_bytes().startswith(b"\x89PNG") and path.stat().st_size > 15_000


@pytest.fixture
def derived_files(pictures):
    return ("results.json", "results.csv", "scans.csv", "deviation.png")


@pytest.fixture(scope="module")
def browser():
    browser_path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not browser_path:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=browser_path,
            args=["--disable-quic", "--disable-gpu", "--disable-software-rasterizer"],
        )
        yield browser
        browser.close()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys, empty_folder, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    from calts_bench.cli import main

    monkeypatch.setenv("COLUMNS", "160")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as leaving:
            main([str(argument) for argument in arguments])
        return Outcome(leaving.value.code or 0, *capsys.readouterr())

    return run


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would walk every module and test.


def pytest_xdist_auto_num_workers():
    """Many tests wait for a simulated instrument, and another can use the core meanwhile."""
    return min((os.cpu_count() or 1) + 2, 12)
