"""A set-up as a NEC-2 input deck, so that a lab can check a point in a program of its own."""

import math
import textwrap
from dataclasses import replace

from calts_bench.theory import models, numerical, wires
from calts_bench.theory.geometry import Dipole, Model, Setup
from calts_bench.theory.validity import check_setup
from calts_bench.version import VERSION

_TX_TAG, _RX_TAG = 1, 2


def nec_deck(setup: Setup, model: Model = "analytic") -> str:
    """Both dipoles at the lengths that `model` cuts them to, over a perfect ground.

    The source has Z_AB in series and a voltage of |Z_AB + Z_CD|. Head to head that drives 1 A, so (C.20)
    becomes −20 lg of the current in the receive load.
    """
    check_setup(setup)
    geometry, feeds = [], {}
    for tag, dipole, x_m, height_m in (
        (_TX_TAG, setup.tx, 0.0, setup.tx_height_m),
        (_RX_TAG, setup.rx, setup.distance_m, setup.rx_height_m),
    ):
        # NEC feeds the middle of a segment, so it needs an odd number.
        segments = numerical.segments_for(dipole, setup.frequency_mhz) + 1
        feeds[tag] = segments // 2 + 1
        length_m = models.cut_length_m(dipole, "numerical" if dipole.sections else model)
        if dipole.sections:
            dipole, length_m = _uniform_equivalent(dipole, length_m)
        for wire in wires.dipole_wires(dipole, length_m, segments, x_m, height_m, setup.polarisation):
            place_m = (round(value, 6) + 0.0 for value in (*wire.start_m, *wire.end_m))
            geometry.append(_card("GW", tag, wire.segments, *place_m, float(f"{wire.radius_m:.4g}")))
    z_tx_ohm, z_rx_ohm = complex(setup.z_tx_ohm), complex(setup.z_rx_ohm)
    tx_feed, rx_feed = feeds[_TX_TAG], feeds[_RX_TAG]
    cards = [
        *(f"CM {line}" for text in _comments(setup, rx_feed) for line in textwrap.wrap(text, 76)),
        "CE",
        *geometry,
        "GE 1",
        "EK 0",
        "GN 1",
        _card("LD", 4, _TX_TAG, tx_feed, tx_feed, z_tx_ohm.real, z_tx_ohm.imag),
        _card("LD", 4, _RX_TAG, rx_feed, rx_feed, z_rx_ohm.real, z_rx_ohm.imag),
        _card("EX", 0, _TX_TAG, tx_feed, 0, abs(z_tx_ohm + z_rx_ohm), 0),
        _card("FR", 0, 1, 0, 0, setup.frequency_mhz, 0),
        _card("PT", 0, _RX_TAG, rx_feed, rx_feed),
        "XQ",
        "EN",
    ]
    return "\n".join(cards) + "\n"


def _uniform_equivalent(dipole: Dipole, length_m: float) -> tuple[Dipole, float]:
    """A plain rod that resonates with the telescopic one, since NEC-2 mishandles a step in radius.

    Each element is taken as an open transmission line whose impedance steps with the radius. This owes
    nothing to the method of moments, so the deck stays an independent check.
    """
    pulls_m = list(wires.pulls_m(dipole, length_m))
    pulls_m[0] += dipole.gap_m / 2
    tubes = [(pull_m, s.radius_m) for pull_m, s in zip(pulls_m, dipole.sections, strict=True) if pull_m]
    line_ohm = [60 * (math.log(length_m / radius_m) - 1) for _, radius_m in tubes]

    def phase_at_feed_rad(wavenumber: float) -> float:
        phase_rad, outer_ohm = 0.0, line_ohm[-1]
        for (pull_m, _), inner_ohm in zip(tubes[::-1], line_ohm[::-1], strict=True):
            phase_rad = math.atan2(inner_ohm * math.sin(phase_rad), outer_ohm * math.cos(phase_rad))
            phase_rad, outer_ohm = phase_rad + wavenumber * pull_m, inner_ohm
        return phase_rad

    uniform_m = length_m
    for _ in range(20):  # A quarter wave at resonance; each pass gains about a digit.
        uniform_m *= phase_at_feed_rad(math.pi / uniform_m) / (math.pi / 2)
    radius_m = math.exp(sum(pull_m * math.log(radius_m) for pull_m, radius_m in tubes) / sum(pulls_m))
    return replace(dipole, radius_m=radius_m, sections=()), uniform_m


def _comments(setup: Setup, rx_feed: int) -> list[str]:
    comments = [
        f"calts-bench {VERSION}: CISPR 16-1-5 site attenuation at {setup.frequency_mhz:g} MHz.",
        f"Transmit height {setup.tx_height_m:g} m, receive height {setup.rx_height_m:g} m, "
        f"distance {setup.distance_m:g} m, {setup.polarisation} polarisation.",
        "SA in dB = -20 log10(I), where I is the magnitude in amperes of the one current printed: "
        f"that in the receive load, segment {rx_feed} of tag {_RX_TAG}.",
    ]
    if setup.tx.sections or setup.rx.sections:
        comments.append(
            "NEC-2 mishandles steps in radius, so telescopic elements are given as equivalent rods."
        )
    return comments


def _card(name: str, *fields: float) -> str:
    return " ".join((name, *(f"{field:.8g}" for field in fields)))
