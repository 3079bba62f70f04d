from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support.networks import BAND_MHZ, balun, matrix, pair_text, text

SAMPLES = Path(__file__).resolve().parents[4] / "shared" / "touchstone"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the vendors' sample files are not here")


def save(three_port, name="b.s3p"):
    Path(name).write_text(text(three_port.frequency_mhz, three_port.s), encoding="utf-8")
    return name


def column(result, key):
    return np.array([point[key] for point in result.json["points"]])


def test_a_good_balun_passes_with_plot_and_junit(cli, pictures):
    result = cli("balun", save(balun(z_ohm=98 + 3j), "발룬 $1_$.s3p"), "--json", "--junit", "j.xml")
    assert (result.code, result.json["verdict"], result.json["simulated"]) == (0, "pass", False)
    assert column(result, "z_imag_ohm") == pytest.approx(3)
    assert Path(result.json["plot"]).read_bytes().startswith(b"\x89PNG")
    assert f"Plot: {result.json['plot']}" in result.err
    assert ElementTree.parse("j.xml").find("testsuite").get("failures") == "0"


def test_the_worst_frequency_and_the_band(cli):
    three_port = balun()
    three_port.s[10] = matrix(phase_deg=183)
    result = cli("balun", save(three_port), "--no-plot", "--junit", "j.xml")
    assert result.code == 1
    assert "183.00° at 515 MHz" in ElementTree.parse("j.xml").find(".//failure").get("message")
    narrow = cli("balun", "b.s3p", "--no-plot", "--stop", "0.3GHz")
    assert narrow.code == 0
    assert "Band: 30 to 300 MHz" in narrow.out


def test_a_part_of_the_band_is_stated(cli):
    result = cli("balun", save(balun([300, 400])), "--no-plot", "--json")
    assert result.json["band_mhz"] == [300, 400]
    assert "cover only 300 to 400 MHz" in result.err


def test_dead_ports_fail_and_still_give_json(cli):
    three_port = balun()
    three_port.s[:] = np.eye(3)
    result = cli("balun", save(three_port), "--json", "--plot", "plots/dead.svg")
    assert result.code == 1
    assert result.json["points"][0]["vswr"] is None
    assert Path("plots/dead.svg").is_file()


def test_reflections_that_disagree_cannot_pass(cli):
    for ports, s11 in {(1, 2): 0.0, (1, 3): 0.05, (2, 3): 0.0}.items():
        Path("p{}{}.s2p".format(*ports)).write_text(pair_text(balun(s11=s11), *ports), encoding="utf-8")
    result = cli("balun", "p12.s2p", "p13.s2p", "p23.s2p", "--json", "--no-plot")
    assert (result.code, set(column(result, "status"))) == (3, {"unstable"})
    assert result.json["checks"][-1]["worst"] == pytest.approx(0.05)


def test_a_wrong_port_is_pointed_out_and_a_faulty_balun_is_not(cli):
    assert "--unbalanced-port 1" in cli("balun", save(balun()), "--unbalanced-port", 2, "--no-plot").out
    assert "wrongly" not in cli("balun", save(balun(phase_deg=190, coupling=0.3)), "--no-plot").out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--unbalanced-port", 4], "must be 1, 2 or 3"),
        (["--start", 500, "--stop", 100], "is no band"),
        (["--start", "3 m"], "wrong unit"),
        (["--plot", "a.doc"], ".png, .svg or .pdf"),
    ],
)
def test_wrong_options(cli, arguments, cause):
    result = cli("balun", save(balun()), *arguments)
    assert result.code == 2
    assert cause in result.err


def test_a_file_outside_the_band(cli):
    result = cli("balun", save(balun(BAND_MHZ + 2000)))
    assert result.code == 2
    assert "b.s3p: none of its frequencies (2030 to 3000 MHz)" in result.err


@needs_samples
def test_the_marki_balun_fails_on_vswr_and_isolation_only(cli):
    path = SAMPLES / "marki_BAL-0003.s3p"
    result = cli("balun", path, "--unbalanced-port", 3, "--json", "--no-plot")
    assert result.code == 1
    assert {tuple(point["failures"]) for point in result.json["points"]} == {("vswr", "isolation")}
    ratio, vswr = 10 ** (column(result, "amplitude_db") / 20), column(result, "vswr")
    isolation_db = column(result, "isolation_db")
    assert (ratio.min(), ratio.max()) == pytest.approx((1.003, 1.006), abs=5e-4)
    assert (vswr.min(), vswr.max()) == pytest.approx((3.16, 3.29), abs=5e-3)
    assert (isolation_db.min(), isolation_db.max()) == pytest.approx((8.0, 8.6), abs=0.05)
    assert column(result, "phase_deg") == pytest.approx(180, abs=0.3)
    assert "wrongly" not in result.err
    assert "Try --unbalanced-port 3" in cli("balun", path, "--no-plot").out


@needs_samples
def test_the_splitter_fails_on_phase(cli):
    result = cli("balun", SAMPLES / "minicircuits_EP2C.S3P", "--json", "--no-plot")
    assert result.code == 1
    assert all("phase" in point["failures"] for point in result.json["points"])
    assert "0° power splitter" in result.err


@needs_samples
@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["agilent_E5071B.s4p"], "4-port"),
        (["touchstone_v2_lower.ts"], "4-port"),
        (["attenuator_6dB_DB.s2p"], "2-port"),
        (["attenuator_6dB_DB.s2p", "attenuator_6dB_RI.s2p", "attenuator_6dB_DB.s2p"], "same measurement"),
    ],
)
def test_samples_that_are_no_baluns(cli, names, cause):
    result = cli("balun", *(SAMPLES / name for name in names))
    assert result.code == 2
    assert cause in result.err
