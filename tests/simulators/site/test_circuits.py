import csv
import io

import numpy as np
import pytest
from skrf.io import Touchstone

from calts_bench.simulators.site import BALUN_KINDS
from calts_bench.simulators.site.field import impedance_matrix
from calts_bench.simulators.site.layout import Layout, Placed
from calts_bench.simulators.site.wires import Wire
from tests.support.site_steps import POINTS, antennas, measured_sa_db, quiet_site, read_dbm

BAND_HZ = np.linspace(30e6, 1e9, 40)


def balanced_ohm(s):
    """Equation B.3."""
    s22, s23, s32, s33 = s[:, 1, 1], s[:, 1, 2], s[:, 2, 1], s[:, 2, 2]
    return 100 * (1 - s22 * s33 + s23 * s32 - s23 - s32) / ((1 - s22) * (1 - s33) - s23 * s32)


def s21_db(site, action):
    site.apply(action)
    return 20 * np.log10(abs(site.s_parameter(BAND_HZ, 2, 1, -10, 1e3)))


@pytest.mark.parametrize("kind", BALUN_KINDS)
def test_each_balun_is_passive_and_fails_only_what_its_name_says(kind):
    s = quiet_site(tx_balun=kind).balun_s("tx", BAND_HZ)
    reflection = abs((balanced_ohm(s) - 100) / (balanced_ohm(s) + 100))
    balance = -s[:, 1, 0] / s[:, 2, 0]
    failures = {
        "vswr": (1 + reflection) / (1 - reflection) > 1.1,
        "amplitude": abs(20 * np.log10(abs(balance))) > 0.4,
        "phase": abs(np.angle(balance, deg=True)) > 2,
        "isolation": abs(s[:, 1, 2]) > 0.05,
    }
    wanted = "vswr" if kind == "lossy" else kind.removeprefix("faulty-")
    assert {name: set(failed) for name, failed in failures.items()} == {
        name: {name == wanted} for name in failures
    }
    assert np.linalg.svd(s, compute_uv=False).max() < 1 + 1e-12


def test_the_vna_and_the_touchstone_text_give_the_same_balun():
    site = quiet_site("faulty-balun")
    text = io.StringIO(site.balun_touchstone("tx"))
    text.name = "tx.s3p"
    frequency_hz, s = Touchstone(text).get_sparameter_arrays()
    np.testing.assert_allclose(s, site.balun_s("tx", frequency_hz), atol=1e-8)
    for ports in ([1, 2], [1, 3], [2, 3], [3, 1, 2]):
        site.apply({"connection": "balun", "balun": "tx", "ports": ports})
        for i, j in np.ndindex(len(ports), len(ports)):
            seen = site.s_parameter(frequency_hz, i + 1, j + 1, -10, 1e3)
            np.testing.assert_allclose(seen, s[:, ports[i] - 1, ports[j] - 1], atol=1e-6)
    assert abs(site.s_parameter([1e8], 4, 1, -10, 1e3)) < 1e-6


@pytest.mark.parametrize("frequency_mhz", [30, 100, 400, 1000])
def test_the_three_methods_agree_with_lossy_baluns(frequency_mhz):
    """Each reading is compared with Thévenin's theorem, which the simulator does not use."""
    site, action = quiet_site("lossy-baluns"), antennas(frequency_mhz)
    _, height_m, radius_mm, length_m, _ = POINTS[frequency_mhz]
    wire, at_hz = Wire(length_m, radius_mm / 1e3), np.array([frequency_mhz * 1e6])
    layout = Layout(Placed(wire, (0, 0, 2)), Placed(wire, (10, 0, height_m)))
    (z11, z12), (_, z22) = impedance_matrix(layout, at_hz)[0]
    baluns = [site.balun_s(side, at_hz) for side in ("tx", "rx")]
    z_ab, z_cd = (balanced_ohm(s)[0] for s in baluns)
    sa_db = 20 * np.log10(abs(((z_ab + z11) * (z_cd + z22) - z12**2) / (z12 * (z_ab + z_cd))))
    through = np.prod([(s[0, 1, 0] - s[0, 2, 0]) / np.sqrt(2) for s in baluns])
    pair_db = -20 * np.log10(abs(through * (z_ab + 100) * (z_cd + 100) / (200 * (z_ab + z_cd))))

    assert measured_sa_db(site, frequency_mhz, action) == pytest.approx(sa_db, abs=0.005)
    assert measured_sa_db(site, frequency_mhz, action, "cables") == pytest.approx(sa_db + pair_db, abs=0.005)

    compressing = quiet_site("lossy-baluns", compression_dbm=-30)
    assert measured_sa_db(compressing, frequency_mhz, action) < sa_db - 3
    vs_dbm, setting_db = read_dbm(compressing, frequency_mhz), int(sa_db + pair_db)
    steps = [setting_db + 1, setting_db, setting_db - 1]
    readings = [
        read_dbm(compressing, frequency_mhz, {"connection": "attenuator", "attenuator_db": x}) for x in steps
    ]
    table = list(csv.DictReader(io.StringIO(site.attenuator_table_csv())))

    def certified_db(setting):
        rows = [
            (float(r["frequency_mhz"]), float(r["attenuation_db"]))
            for r in table
            if r["setting_db"] == str(setting)
        ]
        return np.interp(frequency_mhz, *zip(*rows, strict=True))

    substituted_db = np.interp(vs_dbm, readings, [certified_db(step) for step in steps])
    assert substituted_db == pytest.approx(sa_db + pair_db, abs=0.01)


@pytest.mark.parametrize("splitter", ["tee", "divider"])
@pytest.mark.parametrize(
    ("kind", "passes"), [("good", True), ("faulty-phase", False), ("faulty-amplitude", False)]
)
def test_unbalance_rejection_tells_good_baluns_from_unbalanced_ones(splitter, kind, passes):
    site = quiet_site(tx_balun=kind, rx_balun=kind)
    a1_db = s21_db(site, {"connection": "cables"}) - s21_db(site, {"connection": "head_to_head"})
    one_way, other_way = (
        s21_db(site, {"connection": splitter, "balun": "tx", "reversed": r}) for r in (False, True)
    )
    a2_db = s21_db(site, {"connection": f"{splitter}_through"}) - np.maximum(one_way, other_way)
    assert set(a2_db - a1_db / 2 > 28) == {passes}
    assert abs(one_way - other_way).min() > 1e-6
