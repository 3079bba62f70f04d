import csv
from itertools import groupby
from pathlib import Path

import pytest

REFERENCE = list(csv.DictReader(Path(__file__).with_name("nsa.csv").read_text(encoding="utf-8").splitlines()))


def test_nsa_agrees_with_every_reference_value(cli):
    for (polarisation, distance, height), group in groupby(REFERENCE, key=lambda row: list(row.values())[:3]):
        rows = list(group)
        frequencies = [word for row in rows for word in ("--frequency", row["frequency_mhz"])]
        geometry = ["--polarisation", polarisation, "--distance", distance, "--tx-height", height]
        points = cli("theory", "--nsa", *geometry, *frequencies, "--json").json["points"]
        for key in ("nsa_db", "edmax_dbuv_m"):
            assert [point[key] for point in points] == pytest.approx([float(r[key]) for r in rows], abs=0.01)


def test_nsa_follows_the_range_of_the_scan(cli):
    def point(heights):
        return cli("theory", "--nsa", "--frequency", 30, "--rx-height", heights, "--json").json["points"][0]

    assert point("2:600cm")["rx_height_m"] == 6
    assert point("2:6")["nsa_db"] < point("1:4")["nsa_db"] == pytest.approx(point("4")["nsa_db"])


def test_the_table_warns_of_the_near_field(cli):
    text = cli("theory", "--nsa", "--distance", 3, "--tx-height", 1).out
    assert "15.83" in text
    assert "Below 300 MHz" in text


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--nsa --radius 2mm", "--radius: NSA does not depend"),
        ("--nsa --budget", "--budget"),
        ("--nsa --rx-height 4:1", "lower one first"),
        ("--nsa --distance 0", "The distance is 0 m"),
        ("--nsa --frequency 0", "The frequency is 0 MHz"),
        ("--polarisation vertical", "Table 1 is for horizontal"),
        ("--polarisation vertical --frequency 30", "would touch the ground"),
        ("--polarisation vertical --frequency 300 --model analytic", "the dipoles are vertical"),
        ("--polarisation vertical --frequency 300 --nulls", "those of horizontal dipoles"),
        ("--polarisation vertical --frequency 300 --droop 1cm", "does not droop"),
    ],
)
def test_what_cannot_be_calculated_is_refused(cli, options, complaint):
    outcome = cli("theory", *options.split())
    assert outcome.code == 2
    assert complaint in " ".join(outcome.err.split())
