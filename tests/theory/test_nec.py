import math
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M

needs_nec2c = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
TUBES = "--section 6mm:1m --section 5mm:0.9m --section 3mm:0.9m --gap 10mm"


def nec_attenuation_db(deck):
    """Follows the instruction in the deck's own comments."""
    subprocess.run(["nec2c", "-i", deck, "-o", "nec.out"], check=True)
    currents = Path("nec.out").read_text(encoding="ascii").split("CURRENTS AND LOCATION")[1]
    (row,) = re.findall(r"(?m)^ +\d+ +\d+ .*", currents.split("POWER BUDGET")[0])
    return -20 * math.log10(float(row.split()[-2]))


@needs_nec2c
@pytest.mark.parametrize(
    ("options", "tolerance_db"),
    [
        *((f"--frequency {frequency_mhz:g}", 0.1) for frequency_mhz in TABLE_1_RX_HEIGHT_M),
        ("--frequency 80 --model numerical", 0.1),
        ("--frequency 45 --rx-height 3 --tx-height 2.5 --distance 7 --z-tx 80+25j --z-rx 120-10j", 0.1),
        ("--frequency 30 --tx-droop 0.1 --rx-droop 0.16", 0.1),
        (f"--frequency 45 {TUBES}", 0.1),
        (f"--frequency 30 {TUBES}", 0.15),
        ("--frequency 30 --polarisation vertical --tx-height 2.75 --rx-height 2.75", 0.1),
        ("--frequency 600 --polarisation vertical --rx-height 1.28", 0.1),
        ("--frequency 240 --rx-height 1.8 --tuned 180", 0.7),
    ],
)
def test_exported_deck_gives_the_same_sa_in_nec2c(cli, options, tolerance_db):
    outcome = cli("nec", *options.split(), "--out", "point.nec", "--json")
    assert max(map(len, outcome.json["deck"].splitlines())) <= 80
    assert nec_attenuation_db("point.nec") == pytest.approx(
        outcome.json["points"][0]["sa_db"], abs=tolerance_db
    )


def test_standard_output_is_the_deck_alone(cli):
    outcome = cli("nec", "--frequency", 300)
    assert [line[:2] for line in outcome.out.splitlines() if not line.startswith("CM")] == (
        ["CE", "GW", "GW", "GE", "EK", "GN", "LD", "LD", "EX", "FR", "PT", "XQ", "EN"]
    )
    assert "32.47 dB" in outcome.err


def test_an_existing_file_is_not_replaced(cli):
    Path("mine.nec").write_text("mine", encoding="utf-8")
    assert cli("nec", "--frequency", 300, "--out", "mine.nec").code == 2
    assert Path("mine.nec").read_text(encoding="utf-8") == "mine"
