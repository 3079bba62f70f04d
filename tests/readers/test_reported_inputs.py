"""Small files that were once misread, each through the command that a user would give."""

import json
import re
import shutil
from pathlib import Path

import pytest

from calts_bench import load_bench
from calts_bench.errors import InputError
from calts_bench.readers.attenuator_table import read_calibration
from calts_bench.record.accounts import accounts_of
from calts_bench.record.replay import read_record

INPUTS = Path(__file__).parent / "inputs"
HEIGHTS = "--height-scans ok-heights.csv"
BOTH = f"ok-readings.csv {HEIGHTS}"


@pytest.fixture
def run(cli):
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("factors"))
    return lambda words, *more: cli(*words.split(), *more, "--json")


@pytest.mark.parametrize(
    "words",
    [
        f"e1-group-heading.xlsx {HEIGHTS}",
        f"e3-merged-height.xlsx {HEIGHTS}",
        f"f1-date-footer.xlsx {HEIGHTS}",
        f"f3-average-row.csv {HEIGHTS}",
        f"g1-vsite.csv {HEIGHTS}",
        "ok-readings.csv --height-scans g4-expanded-uncertainty.csv",
        f"{BOTH} --bench i6-en-dash.toml",
        f"{BOTH} --bench i8-part-number.toml",
    ],
)
def test_an_ordinary_file_gives_the_result_of_the_clean_one(run, words):
    def judged(done):
        points, scans = done.json["points"], done.json["height_scans"]
        return [(one["rx_height_m"], one["deviation_db"]) for one in points], [
            (one["deviation_m"], one["limit_m"]) for one in scans
        ]

    clean, done = run(f"evaluate {BOTH}"), run(f"evaluate {words}")
    assert (clean.code, done.code, judged(done)) == (0, 0, judged(clean))


@pytest.mark.parametrize(
    "words", ["ok-readings.csv --height-scans c0-control.csv", f"d0-control.csv {HEIGHTS}"]
)
def test_the_controls_fail(run, words):
    assert run(f"evaluate {words}").code == 1


@pytest.mark.parametrize(
    ("name", "code", "vswr"),
    [("a1-truth.s3p", 1, 1.341), ("b5-solver-matrix-50.s3p", 0, 1.003), ("h1-segment-edge.s3p", 0, 1.003)],
)
def test_baluns(run, name, code, vswr):
    done = run(f"balun {name} --no-plot")
    assert (done.code, done.json["checks"][0]["worst"]) == (code, pytest.approx(vswr, abs=1e-3))


def test_a_fully_measured_balun_enters_the_theory(run):
    results = run(f"evaluate {BOTH} --bench a4-bench-truth.toml").json
    assert results["points"][0]["theory_db"] == pytest.approx(21.22, abs=0.005)
    assert "VSWR is outside Table 2" in " ".join(results["departures"])


REFUSED = {
    "balun a1-one-path_12.s2p a1-one-path_13.s2p a1-one-path_23.s2p": "S12 and S22 were not measured",
    f"evaluate {BOTH} --bench a4-bench.toml": "S12 and S22 were not measured",
    "balun b1-portz-200-ohm.s3p": "line 1: its PortZ comment",
    "balun b3-mixed-mode-headings.s3p": "line 2: .*holds mixed-mode parameters",
    "evaluate ok-readings.csv --height-scans c1-theory-measured.xlsx": "Theory' and '.*Measured' could each",
    f"evaluate c3-corrected-beside.csv {HEIGHTS}": r"'Vs \(dBuV\)' and 'Vs corrected \(dBuV\)'",
    f"evaluate d1-tab-row.csv {HEIGHTS}": "line 26: its separator differs",
    f"evaluate d3-comma-shift.csv {HEIGHTS}": "line 24: '58,19' .*decimal comma",
    f"evaluate g5-transposed.csv {HEIGHTS}": "headings run down a column",
    f"evaluate g6-sa-only.csv {HEIGHTS}": "site attenuation, but the raw readings Vr1, Vs and Vr2",
    f"evaluate {BOTH} --bench i1-backslash.toml": r"\\t becomes a tab.*single quotes.*'baluns\\tx.s3p'",
    f"evaluate {BOTH} --bench i2-date.toml": "line 2: .*measured_on = 2026-05-20",
    f"evaluate {BOTH} --bench i3-two-lines.toml": 'line 2: a text of several lines needs """',
    f"evaluate {BOTH} --bench i5-due.toml": "calibration_due = 2027-12-31",
    f"evaluate {BOTH} --column vs=Vsite": 'vs="Vsite": no table has that heading',
    f"evaluate {BOTH} --column Vsite": 'lacks a name or its "="',
    f"evaluate {BOTH} --encoding klingon": "--encoding: 'klingon' is no known encoding",
    f"evaluate {BOTH} --encoding hex": "--encoding: 'hex' is no known encoding",
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_doubtful_file_is_refused_with_its_cause(run, words):
    done = run(words)
    assert done.code == 2
    assert re.search(REFUSED[words], done.err)


def test_settings_take_dashes_and_bare_part_numbers():
    assert load_bench(INPUTS / "i6-en-dash.toml").generator.level_dbm == -10
    assert load_bench(INPUTS / "i8-part-number.toml").antennas.tx_part_number == "3121"


def test_attenuator_tables():
    assert read_calibration(INPUTS / "c6-attenuator-uncertainty.csv")[0].uncertainty_db(10, 30) == 0.3
    with pytest.raises(InputError, match="Nominal' could each"):
        read_calibration(INPUTS / "c5-attenuator.csv")[0]


def test_a_bench_file_settles_the_attenuators_columns(run):
    head = '[attenuator]\ncalibration = "c5-attenuator.csv"\n'
    Path("bench.toml").write_text(head, encoding="utf-8")
    with pytest.raises(InputError, match=r'attenuator\.columns = \{ setting = "Setting \(dB\)" \}'):
        load_bench("bench.toml")
    Path("bench.toml").write_text(head + 'columns = { setting = "Setting (dB)" }', encoding="utf-8")
    steps = json.loads(load_bench("bench.toml").attachments["c5-attenuator.csv"])["steps"]
    assert [step["attenuation_db"] for step in steps] == [10.12, 20.21]


@pytest.mark.parametrize(
    ("words", "choice", "code"),
    [
        (f"c3-corrected-beside.csv {HEIGHTS}", "vs=Vs corrected", 1),
        (f"c3-corrected-beside.csv {HEIGHTS}", "vs_dbuv='vs'", 0),
        ("ok-readings.csv --height-scans c1-theory-measured.xlsx", "height=Measured", 1),
    ],
)
def test_a_chosen_column_is_judged(run, words, choice, code):
    assert run(f"evaluate {words}", "--column", choice).code == code


def test_what_was_read_is_in_the_terminal_the_journal_the_results_and_the_report(run):
    with Path("c3-corrected-beside.csv").open("a", encoding="utf-8") as file:
        file.write("Average,,100,70,68,100\n")
    done = run(f"evaluate c3-corrected-beside.csv {HEIGHTS} --out run", "--column", "vs=Vs corrected")
    readings, heights = accounts_of(read_record("run"))
    assert (readings.rows, heights.rows, readings.chosen) == (24, 3, {"vs": "Vs corrected"})
    assert readings.columns["vs_dbuv"] == "Vs corrected (dBuV)"
    assert readings.left_out == ("column 'Vs (dBuV)'", "line 26 ('Average 100 70 68 100')")
    assert done.json["files"] == [readings.to_json(), heights.to_json()]
    assert run("report run").json
    page = Path("run/report.html").read_text(encoding="utf-8")
    for words in ("24 rows from c3-corrected-beside.csv", "Chosen by the user", "Average 100 70 68 100"):
        assert words in done.err
        assert words in page
    assert readings.sha256 in page
