"""A balun's three-port S-parameters on a calibrated VNA (Annex B)."""

from dataclasses import dataclass

import numpy as np

from calts_bench.analysis.port_pairs import PORT_PAIRS
from calts_bench.drivers.roles import Vna
from calts_bench.errors import InstrumentError
from calts_bench.procedures.operator import Progress, Step
from calts_bench.procedures.station import Station
from calts_bench.record.events.balun import CalibrationChecked, PortsMeasured
from calts_bench.settings.antennas import SIDE_NAMES

_PORT_NAMES = {1: "the coaxial port (1)", 2: "feed terminal A (2)", 3: "feed terminal B (3)"}


@dataclass(frozen=True)
class PortMeasurement:
    """It uses the VNA as the user calibrated it: sweep, level and bandwidth are left alone."""

    side: str
    band_mhz: tuple[float, float]
    two_port: bool = False

    def __call__(self, station: Station) -> None:
        vna = station.vna
        vna.source.prepare()
        connections = PORT_PAIRS if self.two_port or vna.port_count() < 3 else ((1, 2, 3),)
        _check_calibration(station, list(range(1, len(connections[0]) + 1)))
        for done, ports in enumerate(connections, start=1):
            station.ask(self._step(ports, done, len(connections)), touches_antennas=False)
            self._measure(station, vna, ports)
            station.operator.show(Progress(done, len(connections)))

    def _step(self, ports: tuple[int, ...], number: int, count: int) -> Step:
        lines = [f"VNA port {each} to {_PORT_NAMES[port]}." for each, port in enumerate(ports, start=1)]
        lines += [f"A 50 Ω load on {name}." for port, name in _PORT_NAMES.items() if port not in ports]
        if number == 1:
            lines.insert(0, "Use the balun off its mast, without elements. Mark its feed terminals A and B.")
        title = f"Connect the {SIDE_NAMES[self.side]} balun ({number} of {count})"
        action = {"connection": "balun", "balun": self.side, "ports": list(ports)}
        return Step("balun", title, tuple(lines), action, rf=True)

    def _measure(self, station: Station, vna: Vna, ports: tuple[int, ...]) -> None:
        with station.radiating():
            sweep = station.take(lambda: vna.measure_ports(range(1, len(ports) + 1)))
            frequency_mhz = np.round(sweep.frequency_mhz, 9)
            station.journal.write(
                PortsMeasured(
                    list(ports),
                    frequency_mhz.tolist(),
                    sweep.values.real.tolist(),
                    sweep.values.imag.tolist(),
                )
            )
        # Said now, so that nobody makes the other connections in vain.
        low_mhz, high_mhz = self.band_mhz
        in_band = (frequency_mhz >= low_mhz) & (frequency_mhz <= high_mhz)
        if not in_band.any() or (np.diff(frequency_mhz) <= 0).any():
            raise InstrumentError(
                "vna",
                f"its sweep ({frequency_mhz[0]:g} to {frequency_mhz[-1]:g} MHz) does not suit the band",
                f"Set and calibrate a sweep from {low_mhz:g} to {high_mhz:g} MHz, then start again.",
            )


def _check_calibration(station: Station, ports: list[int]) -> None:
    """Before anything is connected. Each measurement checks again whatever the VNA can tell."""
    described = station.vna.check_calibration(ports)
    if described is None:
        listed = ", ".join(map(str, ports))
        lines = (
            f"On channel 1, one full calibration covers VNA ports {listed} together, at the cable ends.",
            "Port extensions, offsets and fixture simulation (embedding) are off.",
        )
        step = Step("checklist", "Confirm the VNA's calibration, which it cannot report", lines)
        station.ask(step, touches_antennas=False)
    station.journal.write(CalibrationChecked(ports, described))
