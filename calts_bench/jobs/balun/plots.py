"""A balun's properties against their limits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.analysis.balun_properties import ISOLATION_LIMIT_DB
from calts_bench.analysis.port_pairs import AGREEMENT_LIMIT
from calts_bench.analysis.threeport import ThreePort
from calts_bench.basics.standard import BALANCED_OHM, TABLE_2
from calts_bench.jobs.balun.qualification import BalunCheck, qualify
from calts_bench.jobs.balun.rejection import BUR_LIMIT_DB, BurPoint

TRACE, LIMIT, SECOND_TRACE = "#1f5fa8", "#c62828", "#b26a00"
_PANELS = {
    "vswr": ("VSWR about 100 Ω", (TABLE_2.vswr,)),
    "amplitude": ("Amplitude balance (dB)", (-TABLE_2.amplitude_db, TABLE_2.amplitude_db)),
    "phase": ("Phase balance (°)", (180 - TABLE_2.phase_deg, 180 + TABLE_2.phase_deg)),
    "isolation": ("Isolation (dB)", (ISOLATION_LIMIT_DB,)),
    "agreement": ("Reflections: difference", (AGREEMENT_LIMIT,)),
}
_MARKED_UP_TO_POINTS = 60


def balun_figure(three_port: ThreePort, title: str, band_mhz: tuple[float, float] | None = None) -> Figure:
    result = qualify(three_port, *(band_mhz or (None, None)))
    frequency_mhz = [point.frequency_mhz for point in result.points]
    marker = "." if len(frequency_mhz) <= _MARKED_UP_TO_POINTS else ""
    figure = _titled_figure(title, three_port.simulated, (9, 7.5))
    panels = [figure.add_subplot(3, 2, number + 1) for number in range(len(result.checks) + 1)]
    z_ohm = np.array([point.z_ohm for point in result.points])
    panels[0].plot(frequency_mhz, z_ohm.real, color=TRACE, marker=marker, label="real")
    panels[0].plot(frequency_mhz, z_ohm.imag, color=SECOND_TRACE, marker=marker, label="imaginary")
    panels[0].set_title(f"Nominal {BALANCED_OHM:g} Ω", fontsize=9, loc="left")
    panels[0].legend(fontsize=8)
    _finish_panel(panels[0], "Balanced impedance (Ω)", ())
    for panel, check in zip(panels[1:], result.checks, strict=True):
        values = np.array([check.quantity.value(point) for point in result.points])
        if check.quantity.key == "phase" and np.median(np.abs(values - 180)) > 90:
            values = (values + 90) % 360 - 90  # Keeps a trace near 0° in one piece.
        panel.plot(frequency_mhz, values, color=TRACE, marker=marker)
        _name_worst(panel, check)
        _finish_panel(panel, *_PANELS[check.quantity.key])
    return figure


def bur_figure(points: Sequence[BurPoint], simulated: bool) -> Figure:
    figure = _titled_figure("Balun unbalance rejection", simulated, (8, 4.5))
    panel = figure.add_subplot()
    for balun, label, colour in (("tx", "transmit", TRACE), ("rx", "receive", SECOND_TRACE)):
        own = [
            (each.frequency_mhz, each.bur_db)
            for each in points
            if each.balun == balun and each.bur_db is not None
        ]
        if own:
            panel.plot(*zip(*own, strict=True), color=colour, marker=".", label=label)
    if faint := [(each.frequency_mhz, each.bur_db) for each in points if each.noise_limited]:
        panel.plot(*zip(*faint, strict=True), "k^", fillstyle="none", label="near the noise: may be higher")
    _finish_panel(panel, "BUR (dB)", (BUR_LIMIT_DB,))
    panel.legend(fontsize=8)
    return figure


def _titled_figure(title: str, simulated: bool, size_inches: tuple[float, float]) -> Figure:
    figure = Figure(figsize=size_inches, layout="constrained")
    mark = " (SIMULATED)" if simulated and "SIMULATED" not in title else ""
    figure.suptitle(title + mark, parse_math=False)
    return figure


def _finish_panel(panel: Axes, label: str, limits: Sequence[float]) -> None:
    for limit in limits:
        panel.axhline(limit, color=LIMIT, linestyle="--", linewidth=1)
    panel.set(xlabel="Frequency (MHz)", ylabel=label)
    panel.ticklabel_format(useOffset=False)
    panel.grid(alpha=0.3)


def _name_worst(panel: Axes, check: BalunCheck) -> None:
    panel.set_title(
        f"{check.status.upper()}: worst {check.worst_text} at {check.worst.frequency_mhz:g} MHz",
        fontsize=9,
        loc="left",
        color="black" if check.status == "pass" else LIMIT,
    )
