import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.analysis.balun_properties import properties_at
from calts_bench.analysis.cascade import cable_to_cable_db, two_port
from calts_bench.analysis.threeport import ThreePort
from calts_bench.errors import InputError
from calts_bench.jobs.balun.qualification import qualify
from tests.support.networks import balun, matrix

SITE_Z = np.array([[73 + 5j, 6 - 4j], [6 - 4j, 70 - 3j]])


def random_s(seed):
    return np.random.default_rng(seed).uniform(-0.25, 0.25, (3, 3, 2)) @ [1, 1j] + matrix() / 2


def impedances(s):
    return skrf.network.s2z(s[None], 50)[0]


@pytest.mark.parametrize(
    ("properties", "failures"),
    [
        ({"z_ohm": 110}, ()),
        ({"z_ohm": 100 / 1.1}, ()),
        ({"z_ohm": 110.001}, ("vswr",)),
        ({"z_ohm": -300}, ("vswr",)),
        ({"amplitude_db": 0.4}, ()),
        ({"amplitude_db": -0.4}, ()),
        ({"amplitude_db": 0.41}, ("amplitude",)),  # Inside B.6, but Table 2 governs.
        ({"phase_deg": 181.999}, ()),
        ({"phase_deg": 182}, ("phase",)),
        ({"phase_deg": 178}, ("phase",)),
        ({"coupling": 0.04999}, ()),
        ({"coupling": 0.05}, ("isolation",)),
    ],
)
def test_limits_at_their_edges(properties, failures):
    assert properties_at(balun(**properties), 30).failures == failures


def test_values_and_their_conventions():
    point = properties_at(balun(z_ohm=96 + 3j, amplitude_db=0.2, phase_deg=181, coupling=0.01), 500)
    values = (point.z_ohm, point.amplitude_db, point.phase_deg, point.isolation_db)
    assert values == pytest.approx((96 + 3j, 0.2, 181, 40))


@given(st.integers(0, 10**6))
def test_b3_is_the_impedance_between_the_feed_terminals(seed):
    s = random_s(seed)
    z = impedances(s[1:, 1:])
    z_ohm = properties_at(ThreePort(np.array([30.0]), s[None]), 30).z_ohm
    assert z_ohm == pytest.approx(z[0, 0] - z[0, 1] - z[1, 0] + z[1, 1])
    assert two_port(s)[1, 1] == pytest.approx((z_ohm - 100) / (z_ohm + 100))


@given(st.integers(0, 10**6), st.sampled_from([(50, 50), (40 + 9j, 65 - 4j)]))
def test_the_cascade_agrees_with_mesh_analysis(seed, ends_ohm):
    tx, rx = random_s(seed), random_s(seed + 1)
    floating = np.array([[1, 0], [0, 1], [0, -1]])  # What enters one terminal leaves by the other.
    meshes = np.zeros((4, 4), dtype=complex)
    meshes[:2, :2] = floating.T @ impedances(tx) @ floating
    meshes[2:, 2:] = (floating.T @ impedances(rx) @ floating)[::-1, ::-1]
    meshes[1:3, 1:3] += SITE_Z
    meshes += np.diag([ends_ohm[0], 0, 0, ends_ohm[1]])
    expected_db = -20 * np.log10(abs(np.linalg.inv(meshes)[3, 0] * sum(ends_ohm)))
    assert cable_to_cable_db(SITE_Z, tx, rx, *ends_ohm) == pytest.approx(expected_db)


def test_ideal_transformers_give_equation_c12():
    transformer = matrix(coupling=0.5)
    transformer[0, 1:] = transformer[1:, 0] = np.array([1, -1]) / np.sqrt(2)
    expected_db = 20 * np.log10(abs(np.linalg.det(SITE_Z + 100 * np.eye(2)) / (SITE_Z[0, 1] * 200)))
    assert cable_to_cable_db(SITE_Z, transformer, transformer) == pytest.approx(expected_db)


def test_a_long_feed_line_does_not_shrink_between_points():
    between = balun([100, 200], delay_ns=4).at(150)
    np.testing.assert_allclose(between, balun([150], delay_ns=4).s[0], atol=1e-12)


def test_a_turning_reflection_keeps_its_size_or_is_refused():
    def turning(degrees):
        three_port = balun([100, 200], z_ohm=111)
        three_port.s[1, 1:, 1:] *= np.exp(1j * np.radians(degrees))
        return three_port

    assert properties_at(turning(55), 150).vswr == pytest.approx(1.11)
    assert turning(170).covers(200)
    assert not turning(170).covers(150)
    with pytest.raises(InputError, match="too far apart"):
        turning(170).at(150)


@pytest.mark.parametrize("frequency_mhz", [29.999, 1000.001, float("nan")])
def test_never_extrapolates(frequency_mhz):
    with pytest.raises(InputError, match="never extrapolated"):
        balun().at(frequency_mhz)


@pytest.mark.parametrize(
    ("frequency_mhz", "band_mhz", "verdict"),
    [
        (np.arange(10, 1100, 50), (None, None), "pass"),
        ([30, 1000], (None, None), "incomplete"),
        ([10, 500, 3000], (None, None), "incomplete"),
        ([300, 400], (None, None), "pass"),
        ([300, 400], (200, 400), "incomplete"),
    ],
)
def test_gaps_cannot_pass(frequency_mhz, band_mhz, verdict):
    assert qualify(balun(frequency_mhz), *band_mhz).verdict == verdict


def test_a_bad_point_beyond_the_edge_neither_fails_nor_passes_the_band():
    three_port = balun([10, 50, 100])
    three_port.s[0] = matrix(phase_deg=200)
    assert qualify(three_port).verdict == "incomplete"
    assert qualify(three_port, 50).verdict == "pass"
