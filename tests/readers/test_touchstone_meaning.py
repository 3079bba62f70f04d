"""Terms that were not measured, comments that change the numbers' meaning, and segmented sweeps."""

import numpy as np
import pytest
import skrf

from calts_bench.analysis.threeport import ThreePort
from calts_bench.errors import InputError
from calts_bench.jobs.balun.qualification import qualify
from calts_bench.readers.touchstone.balun import parse_balun
from tests.support.networks import BAND_MHZ, balun, text

_NOISE = np.random.default_rng(2).uniform(-0.002, 0.002, (len(BAND_MHZ), 3, 3, 2)) @ [1, 1j]
GOOD = balun(delay_ns=0.3).s + _NOISE
PAIRS = {"b_12.s2p": [0, 1], "b_13.s2p": [0, 2], "b_23.s2p": [1, 2]}


def pair_files(spoil, head="# MHz S RI R 50", form="ri"):
    files = []
    for name, ports in PAIRS.items():
        pair = GOOD[:, ports][:, :, ports]
        spoil(pair)
        files.append((name, text(BAND_MHZ, pair, head, form)))
    return files


def filled_with(filler):
    def spoil(pair):
        pair[:, :, 1] = filler

    return spoil


def mirrored(reflection):
    def spoil(pair):
        pair[:, 0, 1], pair[:, 1, 1] = pair[:, 1, 0], reflection(pair)

    return spoil


def test_the_control_passes():
    assert qualify(parse_balun(pair_files(lambda pair: None))).verdict == "pass"


@pytest.mark.parametrize(
    ("files", "terms"),
    [
        (pair_files(filled_with(0)), "S12 and S22 were"),
        (pair_files(filled_with(0), "# MHz S RI R 75"), "S12 and S22 were"),
        (pair_files(filled_with(1e-10), "# MHz S DB R 50", "db"), "S12 and S22 were"),
        (pair_files(filled_with(1), "# MHz S DB R 50", "db"), "S12 and S22 were"),
        (pair_files(mirrored(lambda pair: 0)), "the reflection of port 2 was"),
        (pair_files(mirrored(lambda pair: pair[:, 0, 0])), "the reflection of port . was"),
        ([("b.s3p", text(BAND_MHZ, GOOD * [1, 0, 0]))], "S12 and S13 and S22 .* were"),
        ([("b.s3p", text(BAND_MHZ, GOOD * [[1, 1, 1], [1, 1, 0], [1, 0, 1]]))], "S23 and S32 were"),
    ],
    ids=["zeros", "75 ohm", "-200 dB", "0 dB", "half mirrored", "mirrored", "one source", "no isolation"],
)
def test_fillers_are_not_taken_for_measurements(files, terms):
    with pytest.raises(InputError, match=f"{terms} not measured"):
        parse_balun(files)


def test_calculated_zeros_are_named():
    (note,) = parse_balun([("b.s3p", text(BAND_MHZ, balun().s))]).notes
    assert note.startswith("S22, S23, S32, S33: exactly zero")


@pytest.mark.parametrize(
    ("scale", "verdict", "words"),
    [
        ([[1, 0.93, 0.93], [1, 1, 1], [1, 1, 1]], "pass", ""),
        ([[1, 0.9, 0.9], [1, 1, 1], [1, 1, 1]], "incomplete", "not reciprocal: S1"),
        (1.22, "pass", ""),
        (1.25, "incomplete", "not passive"),
    ],
)
def test_data_must_be_passive_and_reciprocal_within_the_margin(scale, verdict, words):
    result = qualify(ThreePort(BAND_MHZ, GOOD * scale))
    assert result.verdict == verdict
    assert words in " ".join(result.notes)


def with_comment_after_each_point(s, comment):
    return "# MHz S RI R 50\n" + "".join(
        text([mhz], [matrix], "").lstrip() + comment for mhz, matrix in zip(BAND_MHZ, s, strict=True)
    )


@pytest.mark.parametrize(
    ("reference_ohm", "waves", "comment"),
    [
        ([50, 100, 100], "traveling", "! Port Impedance 50 0 0 0 0 0\n! 0 0 100 0 0 0\n! 0 0 0 0 100 0\n"),
        ([50, 100, 100], "traveling", "! Port Impedance50 0 100 0\n!  100 0\n"),
        ([50, 60 + 9j, 70], "power", "! S uses the power definition\n! Port Impedance 50 0 60 9 70 0\n"),
        (
            [50, 50, 50],
            "power",
            "! PortZ  Port1:50+j0    Port2:50+j0  Port3:50+j0\n! Sds21 follows from it\n",
        ),
    ],
)
def test_a_reference_in_comments_is_honoured(reference_ohm, waves, comment):
    written = skrf.network.renormalize_s(GOOD, 50, np.tile(reference_ohm, (len(GOOD), 1)), waves, waves)
    three_port = parse_balun([("b.s3p", with_comment_after_each_point(written, comment))])
    np.testing.assert_allclose(three_port.s, GOOD, atol=1e-6)


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("! Port Impedance 50 0 0 0 0 0\n", "one positive reference"),
        ("! Port Impedance 50 0 5 0 0 0\n! 5 0 50 0 0 0\n! 0 0 0 0 50 0\n", "one positive reference"),
        ("! Port Impedance 75\n", "one positive reference"),
        ("! Data is not renormalized\n", "not renormalised"),
        ("!PortZ Port1:50+j0 Port2:50-j20 Port3:50+j0\n", "PortZ"),
        ("! SDD22 SDC22\n", "mixed-mode"),
        ("! 2 -> D2,3\n", "mixed-mode"),
        ("! Port 3: C(2,3)\n", "mixed-mode"),
        ("! Mixed-mode order S1 D2,3 C2,3\n", "mixed-mode"),
        ("! Port[2] = Diff1\n! Port[3] = Comm1\n", "mixed-mode"),
    ],
)
def test_a_comment_that_cannot_be_honoured_is_named_by_its_line(comment, cause):
    with pytest.raises(InputError, match=f"line 5: .*{cause}"):
        parse_balun([("b.s3p", with_comment_after_each_point(GOOD, comment))])


def segmented(step, times=2):
    rows = [*range(10), *[10] * times, *range(11, len(GOOD))]
    s = GOOD[rows]
    s[11, 1, 0] *= 1 + step
    return [("b.s3p", text(BAND_MHZ[rows], s))]


def test_a_shared_edge_is_merged_where_both_agree():
    three_port = parse_balun(segmented(0.02))
    assert three_port.frequency_mhz.tolist() == BAND_MHZ.tolist()
    assert three_port.s[10, 1, 0] == pytest.approx(1.01 * GOOD[10, 1, 0])
    assert "515 MHz twice" in three_port.notes[0]
    with pytest.raises(InputError, match="line 35: 515 MHz is also in line 32, with other values"):
        parse_balun(segmented(0.05))
    with pytest.raises(InputError, match="does not rise"):
        parse_balun(segmented(0, times=3))
