import pickle

import numpy as np
import pytest

from calts_bench.analysis.threeport import ThreePort
from calts_bench.errors import InputError
from calts_bench.readers.touchstone.balun import parse_balun, read_balun
from tests.support.networks import BAND_MHZ, pair_text, text

# Every term differs, so that no mix-up of ports can hide.
S = np.random.default_rng(1).uniform(-0.3, 0.3, (len(BAND_MHZ), 3, 3, 2)) @ [1, 1j]
RECIPROCAL = (S + S.transpose(0, 2, 1)) / 2
NETWORK = ThreePort(BAND_MHZ, S)
PLAIN = text(BAND_MHZ, S)
V2 = "[Version] 2.0\n# MHz {} RI R 50\n[Number of Ports] 3\n[Number of Frequencies] 21\n{}\n[Network Data]"
ONE = np.eye(3)
Z = 50 * (ONE + S) @ np.linalg.inv(ONE - S)


def referred_to(*ohm):
    z = Z / np.sqrt(np.outer(ohm, ohm))
    return (z - ONE) @ np.linalg.inv(z + ONE)


FORMS = {
    "db.S3P": text(BAND_MHZ * 1e6, S, "# hz s db r 50", "db"),
    "defaults.s3p": text(BAND_MHZ / 1e3, S, "#", "ma"),
    "any_order.s3p": text(BAND_MHZ * 1e3, S, "  # R 50.0 MA S KHZ ! options", "ma"),
    "75_ohm.s3p": text(BAND_MHZ, referred_to(75, 75, 75), "# MHz S RI R 75"),
    "z.s3p": text(BAND_MHZ, Z / 75, "# MHz Z RI R 75"),
    "y.s3p": text(BAND_MHZ, np.linalg.inv(Z) * 50, "# MHz Y RI R 50"),
    "z.ts": text(BAND_MHZ, Z, V2.format("Z", "")) + "[End]",
    "reference.ts": text(BAND_MHZ, referred_to(50, 75, 100), V2.format("S", "[REFERENCE] 50 75\n100")),
    "information.ts": text(
        BAND_MHZ, S, V2.format("S", "[Begin Information]\n[x] 1\nmore\n[End Information]")
    ),
    "comments.s3p": "! Gamma was fine\n! Port impedance is 50\n! Port[7] = 발룬\n"
    + PLAIN.replace("\n", " ! 1\n"),
    "decimal_commas.s3p": PLAIN.replace(".", ","),
    "no_last_line_end.s3p": PLAIN.rstrip(),
    "solver.s3p": text(BAND_MHZ, referred_to(40, 60, 70)) + "! Port Impedance40 0 60 0 70 0\n" * 21,
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_network(name):
    three_port = parse_balun([(name, FORMS[name])])
    assert three_port.frequency_mhz.tolist() == BAND_MHZ.tolist()
    np.testing.assert_allclose(three_port.s, S, atol=1e-7)


@pytest.mark.parametrize(("half", "keep"), [("Lower", int.__ge__), ("Upper", int.__le__)])
def test_half_a_matrix(half, keep):
    written = text(BAND_MHZ, RECIPROCAL, V2.format("S", f"[Matrix Format] {half}"), keep=keep)
    np.testing.assert_allclose(parse_balun([("a.ts", written)]).s, RECIPROCAL, atol=1e-9)


@pytest.mark.parametrize("codec", ["cp949", "utf-16", "utf-8-sig"])
def test_comment_encodings(tmp_path, codec):
    (tmp_path / "a.s3p").write_bytes(("! 발룬 50 Ω\n" + PLAIN).replace("\n", "\r\n").encode(codec))
    np.testing.assert_allclose(read_balun([tmp_path / "a.s3p"]).s, S, atol=1e-9)


def test_the_unbalanced_port_comes_first():
    s = parse_balun([("a.s3p", PLAIN)], 3).s
    np.testing.assert_allclose([s[:, 1, 0], s[:, 2, 0], s[:, 1, 2]], [S[:, 0, 2], S[:, 1, 2], S[:, 0, 1]])


@pytest.mark.parametrize(
    "files",
    [
        {"c.s2p": (1, 2), "b.s2p": (1, 3), "a.s2p": (2, 3)},
        {"sn7_p2-p3.s2p": (2, 3), "sn7_p1-p2.s2p": (1, 2), "sn7_p1-p3.s2p": (1, 3)},
        {"a.s2p": (2, 1), "b.s2p": (1, 3), "c.s2p": (3, 2)},
    ],
)
def test_three_two_ports_in_any_order(files):
    three_port = parse_balun([(name, pair_text(NETWORK, *ports)) for name, ports in files.items()])
    np.testing.assert_allclose(three_port.s, S, atol=1e-9)
    for name, (first, second) in files.items():
        assert f"{name} is taken as ports {first}-{second}" in " ".join(three_port.notes)


def test_two_port_data_order_and_noise_data():
    head = "[Version] 2.0\n# MHz S RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Network Data]"
    files = [
        ("a.ts", text(BAND_MHZ, S[:, :2, :2].transpose(0, 2, 1), head)),
        ("b.s2p", pair_text(NETWORK, 1, 3) + "30 1 0.5 10 0.2\n"),
        ("c.s2p", pair_text(NETWORK, 2, 3)),
    ]
    np.testing.assert_allclose(parse_balun(files).s, S, atol=1e-9)


LINES = PLAIN.splitlines(keepends=True)
PAIR = pair_text(NETWORK, 1, 2)
REFUSED = {
    "line 63: the last frequency has 13 of its 19": {"a.s3p": "".join(LINES[:-1])},
    "middle of a number": {"a.s3p": PLAIN[:-2]},
    "declares 21 frequencies but holds 20": {"a.ts": text(BAND_MHZ[:-1], S[:-1], V2.format("S", ""))},
    "not 19 numbers": {"a.s3p": "".join(LINES[:2] + LINES[3:])},
    "not 9 numbers": {"a.s2p": PLAIN},
    "line 65: the frequency 30 does not rise": {"a.s3p": PLAIN + "".join(LINES[1:4])},
    "line 2: 'nan' is not a finite": {"a.s3p": PLAIN.replace("30 ", "NaN ", 1)},
    "no option line": {"a.s3p": "".join(LINES[1:])},
    "holds no data": {"a.s3p": LINES[0]},
    "'thz' is no Touchstone option": {"a.s3p": PLAIN.replace("MHz", "THz")},
    "reference impedance": {"a.s3p": PLAIN.replace("R 50", "R 0")},
    "no passive balun": {"a.s3p": text(BAND_MHZ, S, "# MHz S MA", "db")},
    "mixed-mode": {"a.ts": text(BAND_MHZ, S, V2.format("S", "[Mixed-Mode Order] S1 D2,3 C2,3"))},
    "number of ports is not known": {"a.dat": PLAIN},
    "a 4-port file": {"a.s4p": PLAIN},
    "a 2-port file alone": {"a.s2p": PAIR},
    "set of 2 files": {"a.s3p": PLAIN, "b.s3p": PLAIN},
    "same measurement": {"a.s2p": PAIR, "b.s2p": PAIR, "c.s2p": PAIR},
    "frequencies differ": {"a.s2p": PAIR, "b.s2p": PAIR, "c.s2p": text(BAND_MHZ + 1, S[:, 1:, 1:])},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_wrong_file_is_refused_with_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        parse_balun(list(REFUSED[cause].items()))


def test_no_file_is_unpickled(tmp_path, monkeypatch):
    unpickled = []
    monkeypatch.setattr(pickle, "load", lambda *arguments, **_: unpickled.append(arguments))
    path = tmp_path / "a.s3p"
    for protocol in (0, 4):
        path.write_bytes(pickle.dumps({"s": [1.0]}, protocol))
        with pytest.raises(InputError):
            read_balun([path])
    path.write_text(PLAIN, encoding="utf-8")
    assert len(read_balun([path]).s) == 21
    assert not unpickled
