import io
import json
import re
from pathlib import Path

import pytest

import calts_bench
from calts_bench.cli import main
from calts_bench.record.events.run import Confirmed
from calts_bench.record.replay import read_record
from tests.support.rig import ROOT, process, simulation


def test_a_technician_practises_on_a_separate_simulator(cli, tmp_path, monkeypatch):
    server = process("simulate", "--bench", tmp_path / "practice.toml", "--mast", "manual")
    try:
        assert "Saved as" in server.stderr.readline()
        monkeypatch.setattr("sys.stdin", io.StringIO("\n\nwhat\n\n\n20\n200,4 cm\nr\nLoose plug\n\n2\n\n"))
        done = cli("run", "practice.toml", "--only", "0.2GHz", "--out", "run")
    finally:
        server.terminate()
        printed, _ = server.communicate()
    assert printed.strip() == Path("practice.toml").read_text().strip()
    assert done.code == 3
    for words in (
        "Mount the dipoles for 200 MHz",
        "Expected 1.90 to 2.10 m",
        "1/27",
        "INCOMPLETE (SIMULATED)",
        'Measure what is missing: calts-bench resume "run"',
    ):
        assert words in done.out
    assert [step.number for step in read_record("run").of(Confirmed) if step.number] == [2.004, 2.0]
    assert [step.text for step in read_record("run").of(Confirmed) if step.text] == ["Loose plug"]


def test_the_end_of_input_confirms_nothing_and_simulators_mark_any_bench_file(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    with simulation() as served:
        Path("bench.toml").write_text(re.sub(r"\[simulation\]\n.*\n", "", served.bench_text))
        done = cli("run", "bench.toml", "--json")
    assert (done.code, done.json["effort"]["operator_steps"], done.json["simulated"]) == (3, 0, True)


def test_plan_lists_every_step_without_instruments(cli):
    cli("init")
    Path("bench.toml").write_text(
        Path("bench.toml").read_text().replace('# name = "thick rods"', 'name = "<b>rods"')
    )
    single, grouped = (
        cli("plan", "bench.toml", "--json").json,
        cli("plan", "bench.toml", "--group", 6, "--json").json,
    )
    assert (single["operator_steps"], grouped["operator_steps"]) == (50, 30)
    assert single["estimated_min"] - grouped["estimated_min"] == pytest.approx(60)
    assert cli("plan", "bench.toml", "--html", "sheet.html").out.count("tip to tip") == 24
    assert "&lt;b&gt;rods" in Path("sheet.html").read_text()


def test_telescopic_elements_are_told_how_far_to_pull_out(cli):
    Path("bench.toml").write_text(
        '[[antennas.elements]]\nfrom = "30 MHz"\n'
        'sections = [{ radius = "6 mm", length = "1 m" }, { radius = "4 mm", length = "1.6 m" }]\n'
        '[[antennas.elements]]\nfrom = "35 MHz"\nradius = "1.5 mm"'
    )
    assert re.search(r"the sections show 1000\.0, 14\d\d\.\d mm", cli("plan", "bench.toml").out)


def test_the_documented_api_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example = re.search(
        r"```python\n(.*?)```",
        (ROOT / "docs" / "reference" / "automation.md").read_text(encoding="utf-8"),
        re.S,
    )[1]
    exec(example, {})
    assert "90.0 pass" in capsys.readouterr().out
    assert json.loads(next(tmp_path.rglob("results.json")).read_text())["simulated"]


def test_every_public_name_resolves():
    assert all(getattr(calts_bench, name).__name__ == name for name in calts_bench.__all__)


@pytest.mark.parametrize("arguments", [("evaluate", "none.csv"), ("demo", "--group", "0")])
def test_bad_input_reaches_json_and_replaces_an_old_junit_file(cli, arguments):
    Path("junit.xml").write_text("an earlier pass")
    done = cli(*arguments, "--json", "--junit", "junit.xml")
    assert (done.code, done.json["exit_code"]) == (2, 2)
    assert 'errors="1"' in Path("junit.xml").read_text()


def test_a_crash_does_not_read_as_a_failed_site(monkeypatch):
    monkeypatch.setattr("sys.argv", ["calts-bench", "theory"])
    monkeypatch.setattr("calts_bench.cli.app.build_command", lambda: 1 / 0)
    with pytest.raises(SystemExit, match="3"):
        main()
