"""Small files for `nsa` and `calibrate` that were once misread, each through the command line."""

import re
import shutil
from pathlib import Path

import pytest

INPUTS = Path(__file__).parent / "inputs" / "factors"
FACTORS = "--tx-af ok-af.csv --rx-af ok-af.csv"
BOTH = "--distance 10 --tx-height 1"
HORIZONTAL = f"{BOTH} --polarisation horizontal"
STANDARD = "calibrate ok-sub.csv --standard"
GOOD_H, GOOD_V = [0.04, -0.04, -0.05, -0.04], [-0.01, 1.68, 0.01, 0.01]


@pytest.fixture
def run(cli):
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
    return lambda words: cli(*words.split(), "--json")


def factors(done):
    return [point["af_db_per_m"] for point in done.json["antennas"][0]["points"]]


@pytest.mark.parametrize(
    "words",
    [
        "ok-af.csv",
        "c1-3m-10m-two-rows.csv",
        "c1-3m-10m-two-rows.csv --column af=10m",
        "g1-starts-at-150-khz.csv",
        "h1-dbuv-per-m.csv",
        "i1-no-headings.csv",
        "i2-spaces.txt",
        "j1-korean-gyesu.csv",
        "j2-fa.csv",
        "j3-strict.xlsx",
        "j4-empty-fill.xlsx",
        "j6-ant-factor.csv",
    ],
)
def test_a_makers_file_gives_the_factors_of_the_clean_one(run, words):
    done = run(f"{STANDARD} {words}")
    assert (done.code, factors(done)) == (0, pytest.approx([10.5, 12.25, 14.0]))


def test_a_column_in_hertz_is_in_hertz_throughout(run):
    done = run("calibrate ok-sub-1000.csv --standard b2-hertz-from-9-khz.csv")
    assert (done.code, factors(done)) == (3, pytest.approx([10.5, 14.0]))


def test_factors_of_another_geometry_bring_a_warning(run):
    done = run(f"{STANDARD} d2-vertical-1m-factors.csv")
    assert done.code == 3
    assert "are for 1 m, vertical, but are used for 10 m, horizontal" in done.err


@pytest.mark.parametrize(
    ("words", "code", "deviations_db"),
    [
        (f"ok-nsa.csv {FACTORS} {HORIZONTAL}", 0, GOOD_H),
        (f"ok-bad-site.csv {FACTORS} {HORIZONTAL}", 1, [0.04, 5.0, -0.04]),
        (f"ok-both.csv {FACTORS} {BOTH}", 0, GOOD_H + GOOD_V),
        (f"d3-distance-3m.csv {FACTORS} {HORIZONTAL.replace('10', '3')}", 1, [13.97, 11.74]),
        (f"k1-sheet-for-each-polarisation.xlsx {FACTORS} {BOTH} --polarisation both", 0, GOOD_H + GOOD_V),
        (
            f"ok-both.csv {FACTORS.replace('ok-af', 'k3-factors-h-and-v')} {BOTH}",
            0,
            GOOD_H + [value_db + 1 for value_db in GOOD_V],
        ),
        (f"l1-table-of-sweeps.csv {FACTORS} {HORIZONTAL}", 0, GOOD_H),
        (f"--direct l2-direct.csv --trace l2-site.csv {FACTORS} {HORIZONTAL}", 0, GOOD_H),
        (f"l3-attenuation.csv {FACTORS} {HORIZONTAL}", 0, GOOD_H),
    ],
)
def test_nsa_data_as_laboratories_have_it(run, words, code, deviations_db):
    done = run(f"nsa {words}")
    found_db = [point["deviation_db"] for point in done.json["points"]]
    assert (done.code, found_db) == (code, pytest.approx(deviations_db, abs=0.006))


def test_a_cables_loss_as_factors_does_not_fail_the_site(run):
    done = run(f"nsa ok-nsa.csv --tx-af e1-cable-loss-rs.csv --rx-af ok-af.csv {HORIZONTAL}")
    assert done.code == 3
    assert "28.1 dBi" in str(done.json["doubts"])


REFUSED = {
    f"nsa ok-bad-site.csv {FACTORS} {HORIZONTAL} --corrections a2-cable-below-corrections.csv": (
        "line 7: another table"
    ),
    f"{STANDARD} b1-linear-units-row.csv": "wrong unit '1/m'",
    f"{STANDARD} c1b-remedy-followed.csv": "column 3 has no heading",
    f"{STANDARD} c1-3m-10m-two-rows.csv --distance 5": "for 3 m and 10 m, but none for 5 m",
    f"nsa d3-distance-3m.csv {FACTORS} {HORIZONTAL}": "states 3 m, but this job is for 10 m",
    f"{STANDARD} f1-hidden-row.xlsx": "row 4: this row is hidden",
    f"{STANDARD} j5-html.xls": r"web page.*save it as \.xlsx",
    f"nsa l2-site.csv {FACTORS} {HORIZONTAL}": "analyser trace.*--direct FILE --trace FILE",
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_the_true_cause(run, words):
    done = run(words)
    assert done.code == 2
    assert re.search(REFUSED[words], " ".join(done.err.split()))
