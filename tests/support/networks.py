"""Baluns with known properties, and their Touchstone text."""

import numpy as np

from calts_bench.analysis.threeport import ThreePort

BAND_MHZ = np.linspace(30, 1000, 21)


def matrix(z_ohm=100, amplitude_db=0.0, phase_deg=180.0, coupling=0.0, s11=0.0):
    own = (z_ohm - 100) / (z_ohm + 100) + coupling
    s21 = 0.6 * 10 ** (amplitude_db / 20) * np.exp(1j * np.radians(phase_deg))
    return np.array([[s11, s21, 0.6], [s21, own, coupling], [0.6, coupling, own]], dtype=complex)


def balun(frequency_mhz=BAND_MHZ, delay_ns=0.0, **properties):
    """`delay_ns` is a line on the unbalanced port."""
    frequency_mhz = np.array(frequency_mhz, dtype=float)
    line = np.exp(-2e-3j * np.pi * frequency_mhz[:, None] * np.array([delay_ns, 0, 0]))
    return ThreePort(frequency_mhz, line[:, :, None] * matrix(**properties) * line[:, None, :])


def text(frequency, values, head="# MHz S RI R 50", form="ri", keep=lambda row, column: True):
    def pair(value):
        size = 20 * np.log10(abs(value)) if form == "db" else abs(value)
        return "{:.12e} {:.12e}".format(
            *((value.real, value.imag) if form == "ri" else (size, np.angle(value, True)))
        )

    lines = [head]
    for each, square in zip(frequency, values, strict=True):
        rows = [
            " ".join(pair(value) for column, value in enumerate(cells) if keep(row, column))
            for row, cells in enumerate(square.T if len(square) == 2 else square)
        ]
        lines.append(f"{each:.12g} " + (" " if len(square) == 2 else "\n").join(rows))
    return "\n".join(lines) + "\n"


def pair_text(three_port, first, second):
    ports = [first - 1, second - 1]
    return text(three_port.frequency_mhz, three_port.s[:, ports][:, :, ports])
