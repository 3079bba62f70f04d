import os
import subprocess
import sys

import pytest

from calts_bench.cli.app import build_command
from calts_bench.cli.tasks import Task
from tests.support.rig import ROOT


def test_help_groups_every_command_by_task_and_cuts_nothing_off(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = " ".join(cli("--help").out.split())
    for name, command in build_command().commands.items():
        summary = " ".join(command.help.partition("\n\n")[0].split())
        assert f"{name} {summary}".replace("- ", "-") in text.replace("- ", "-")
    assert text.index(f"{Task.PREPARE.value}:") < text.index(" init ") < text.index(f"{Task.VALIDATE.value}:")


def redirected(code_page, **variables):
    """As Windows sets up a redirected stream."""
    program = (
        f"import sys; sys.stderr.reconfigure(encoding={code_page!r}); from calts_bench.cli import main; "
        "main(['evaluate', '100\\u03a9\\u2022\\ud55c.csv'])"
    )
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=ROOT, env=environment | variables, capture_output=True).stderr


@pytest.mark.parametrize("code_page", ["cp1252", "cp949"])
def test_redirected_output_is_utf8(code_page):
    assert "100Ω•한.csv" in redirected(code_page).decode("utf-8")


def test_a_chosen_encoding_is_kept_and_what_it_lacks_is_spelled_out():
    assert "100ohm•\\ud55c.csv" in redirected("cp1252", PYTHONIOENCODING="cp1252").decode("cp1252")
