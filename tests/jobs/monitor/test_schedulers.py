import os
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

import pytest

CONFIG = Path(str(files("calts_bench.config")))
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


@posix
@pytest.mark.parametrize(
    ("monitor", "status", "code"), [(0, 0, 0), (0, 3, 3), (4, 0, 4), (4, 1, 1), (1, 3, 1)]
)
def test_the_script_always_asks_for_the_status_and_alerts_only_on_trouble(tmp_path, monitor, status, code):
    site = tmp_path / "my site"
    site.mkdir()
    program = tmp_path / "program"
    program.write_text(
        f'#!/bin/sh\necho "$1 ran"\n[ "$1" = monitor ] && exit {monitor}\nexit {status}\n', "utf-8"
    )
    program.chmod(0o755)
    (site / "alert.sh").write_text("cat >alerted.txt\n", "utf-8")
    done = subprocess.run(
        ["sh", CONFIG / "calts-watch.sh", site],
        env={"PATH": os.environ["PATH"], "CALTS_BENCH": str(program)},
        capture_output=True,
        check=False,
    )
    assert (done.returncode, bool(done.stdout), (site / "alerted.txt").exists()) == (
        code,
        bool(code),
        bool(code),
    )
    assert (site / "watch.txt").read_text("utf-8") == "monitor ran\nstatus ran\n"


@pytest.mark.parametrize("name", ["calts-watch.sh", "calts-watch.cmd"])
def test_the_scripts_commands_are_real_ones(cli, name):
    lines = [line for line in (CONFIG / name).read_text("utf-8").splitlines() if line.startswith('"')]
    monitor, status = (line.partition(">")[0].split()[1:] for line in lines)
    Path("runs").mkdir()
    Path("bench.toml").write_text("", "utf-8")
    assert "there is no baseline yet" in cli(*monitor).err
    assert (cli(*status).code, Path("trend.png").exists()) == (3, True)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_accepts_the_units():
    units = [CONFIG / "calts-watch.service", CONFIG / "calts-watch.timer"]
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True, check=False)
    assert (done.returncode, "calts-watch" in done.stderr) == (0, False)


def test_the_windows_task_runs_the_script_and_is_never_killed_or_made_up_for():
    task = ElementTree.parse(CONFIG / "calts-watch.xml")
    assert (CONFIG / task.findtext(".//{*}Command").rpartition("\\")[2]).is_file()
    assert [task.findtext(f".//{{*}}{name}") for name in ("AllowHardTerminate", "StartWhenAvailable")] == [
        "false"
    ] * 2
