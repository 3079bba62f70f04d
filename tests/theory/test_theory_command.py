import subprocess
import sys

import pytest

from calts_bench.jobs.selfcheck.results import printed_table


def test_without_a_frequency_it_gives_table_1_and_the_scans(cli):
    document = cli("theory", "--json").json
    assert [(p["frequency_mhz"], p["rx_height_m"], round(p["sa_db"], 2)) for p in document["points"]] == [
        (row["frequency_mhz"], row["rx_height_m"], row["sa_db"]) for row in printed_table("c1")
    ]
    heights_m = {scan["frequency_mhz"]: scan["theory_m"] for scan in document["height_scans"]}
    assert heights_m == pytest.approx({300: 2.630, 600: 1.284, 900: 1.723}, abs=0.001)
    nulls_mhz = {scan["tuned_mhz"]: scan["theory_mhz"] for scan in document["frequency_scans"]}
    assert nulls_mhz == pytest.approx({300: 297.4, 600: 592.6, 900: 912.1}, abs=0.1)
    assert document["notes"] == []


def test_units_and_geometry_options(cli):
    (point,) = cli("theory", "--frequency", "0.3GHz", "--rx-height", "150cm", "--gap", "10mm", "--json").json[
        "points"
    ]
    assert (point["length_m"], point["element_m"]) == pytest.approx((0.4755, 0.2327), abs=0.0001)
    assert round(point["sa_db"], 2) == 32.47
    # Table 1's 60 MHz point at twice the size, with the antennas swapped.
    options = "--frequency 30 --rx-height 4 --tx-height 8 --distance 20 --radius 10mm --json"
    (point,) = cli("theory", *options.split()).json["points"]
    assert (round(point["sa_db"], 2), round(point["length_m"] / 2, 3)) == (22.13, 2.388)


def test_each_balun_option_reaches_its_own_side(cli):
    def change_db(option):
        outcomes = (
            cli("theory", "--frequency", 30, option, z, "--json")
            for z in ("100+9.5j", "100-j9.5", 90.5, 109.5)
        )
        return max(abs(outcome.json["points"][0]["sa_db"] - 21.035) for outcome in outcomes)

    assert (change_db("--z-tx"), change_db("--z-rx")) == pytest.approx((0.110, 0.026), abs=0.001)


def test_budget_is_shown_term_by_term(cli):
    lines = [line.split() for line in cli("theory", "--budget").out.splitlines()]
    assert ["30", "0.023", "0.018", "0.056", "0.031", "0.110", "0.026", "0.030", "0.030", "0.161"] in lines
    assert ["300", "0.0137", "0.0102", "0.0028", "0.0200"] in lines


def test_own_tolerances_change_the_budget_and_are_flagged(cli):
    options = "--frequency 30 --tolerance distance=8cm --tolerance length=0.5% --tolerance VSWR=1.1 --json"
    document = cli("theory", *options.split()).json
    (point,) = document["points"]
    assert (point["budget_db"]["distance"], point["budget_db"]["length"]) == pytest.approx(
        (0.111, 0.12), abs=0.002
    )
    assert point["tolerance_uncertainty_db"] > 0.2
    (note,) = document["notes"]
    assert "distance_m is 0.08, not 0.04" in note
    assert "vswr" not in note


def test_it_says_when_it_switches_model(cli):
    outcome = cli("theory", "--frequency", 40, "--section", "6mm:1m", "--section", "5mm:0.9m")
    assert "numerical model is used at 40 MHz, because the elements are telescopic" in outcome.out
    assert "1000.0 + 8" in outcome.out


def test_it_warns_off_resonance_and_of_what_the_standard_excludes(cli):
    document = cli("theory", "--frequency", 100, "--rx-height", 1.8, "--tuned", 180, "--json").json
    assert document["points"][0]["model"] == "numerical"
    assert "0.7 dB" in document["notes"][-1]
    notes = " ".join(
        cli("theory", "--frequency", 1500, "--rx-height", 1, "--gap", 0.01, "--json").json["notes"]
    )
    assert all(words in notes for words in ("outside the standard", "gap of only 6 mm", "so thick"))


def test_a_missing_null_is_reported_not_invented(cli):
    outcome = cli("theory", "--frequency", 100, "--frequency", 300, "--nulls", "--budget", "--json")
    assert [scan["theory_m"] for scan in outcome.json["height_scans"]] == [
        None,
        pytest.approx(2.630, abs=0.001),
    ]
    assert "no sharp null" in outcome.err
    assert "none" in cli("theory", "--frequency", 100, "--frequency", 300, "--nulls", "--budget").out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--frequency 0 --rx-height 1", "frequency is 0 MHz"),
        ("--frequency nan", "--frequency"),
        ("--frequency 3m", "wrong unit"),
        ("--frequency 333", "Add --rx-height"),
        ("--rx-height 2", "Add --frequency"),
        ("--droop 0.1", "Add --frequency"),
        ("--radius 1.5", "1500 mm"),
        ("--distance -10", "distance is -10 m"),
        ("--z-rx abc", "--z-rx"),
        ("--frequency 30 --droop 0.1 --model analytic", "Use the numerical model"),
        ("--frequency 30 --section 5mm", "RADIUS:LENGTH"),
        ("--frequency 30 --section 5mm:3m --radius 5mm", "Use one of them"),
        ("--tolerance height=1cm", "rx-height, tx-height"),
        ("--tolerance length=0.005", "in percent"),
        ("--tolerance vswr=high", "not a number"),
        ("--tolerance vswr=1.2 --tolerance vswr=1.3", "given twice"),
        ("--tolerance distance=40", "a budget covers 0 to 1"),
    ],
)
def test_bad_options_get_one_message_and_exit_2(cli, options, cause):
    outcome = cli("theory", *options.split())
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_plain_theory_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "calts_bench", "theory", "--budget"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "pint", "matplotlib", "mininec", "rich"}
