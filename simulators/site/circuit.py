"""The network between the two cable ends, for each connection."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calts_bench.simulators.site import networks
from calts_bench.simulators.site.arrays import Complexes, Reals
from calts_bench.simulators.site.attenuator import attenuator_loss_db
from calts_bench.simulators.site.baluns import balun_s
from calts_bench.simulators.site.broadband import Broadband
from calts_bench.simulators.site.field import impedance_matrix
from calts_bench.simulators.site.hands import Connection
from calts_bench.simulators.site.layout import Layout


@dataclass(frozen=True)
class Circuit:
    connection: Connection
    tx_balun: str
    rx_balun: str
    layout: Layout | None  # Only with the antennas connected.
    attenuator_db: float


def scattering(circuit: Circuit, frequency_hz: Reals, sway_m: Reals | None = None) -> Complexes:
    """Shape (frequencies, ports, ports), read-only. Sites with the same circuit at rest share the result."""
    if circuit.layout and sway_m is not None:
        return _through_the_site(circuit, circuit.layout, frequency_hz, sway_m)
    if (frequency_hz == frequency_hz[0]).all():
        return _point(circuit, frequency_hz[:1].tobytes()).repeat(len(frequency_hz), axis=0)
    return _sweep(circuit, frequency_hz.tobytes())


def _solve(circuit: Circuit, frequency_bytes: bytes) -> Complexes:
    s = _network(circuit, np.frombuffer(frequency_bytes))
    s.flags.writeable = False
    return s


_point = lru_cache(maxsize=16384)(_solve)
_sweep = lru_cache(maxsize=32)(_solve)


def _network(circuit: Circuit, frequency_hz: Reals) -> Complexes:
    connection = circuit.connection
    if circuit.layout:
        return _through_the_site(circuit, circuit.layout, frequency_hz, None)
    if connection.kind == "terminated":
        return networks.line(np.zeros_like(frequency_hz))
    if connection.kind == "cables":
        return networks.line(np.ones_like(frequency_hz))
    if connection.kind == "attenuator":
        return networks.line(10 ** (-attenuator_loss_db(circuit.attenuator_db, frequency_hz) / 20))
    if connection.kind == "tee_through":
        return networks.pad().repeat(len(frequency_hz), axis=0)
    if connection.kind == "divider_through":
        return networks.divider(frequency_hz)[:, :2, :2]

    tx, rx = balun_s(circuit.tx_balun, "tx", frequency_hz), balun_s(circuit.rx_balun, "rx", frequency_hz)
    if connection.kind == "head_to_head":
        return networks.join([tx, rx], [(1, 4), (2, 5)])

    balun = tx if connection.balun == "tx" else rx
    if connection.kind == "balun":
        ports = [port - 1 for port in connection.ports]
        return balun[:, ports][:, :, ports]
    if connection.kind == "tee":
        splitter = networks.join([networks.pad(), networks.tee(frequency_hz)], [(1, 2)])
    else:
        splitter = networks.divider(frequency_hz)
    return networks.join([splitter, balun], [(1, 5), (2, 4)] if connection.reversed else [(1, 4), (2, 5)])


def _through_the_site(
    circuit: Circuit, layout: Layout, frequency_hz: Reals, sway_m: Reals | None
) -> Complexes:
    site_ohm = impedance_matrix(layout, frequency_hz, sway_m)
    own_balun = [isinstance(placed.antenna, Broadband) for placed in (layout.tx, layout.rx)]
    if all(own_balun):
        return networks.balanced_s(site_ohm)
    tx = balun_s("ideal" if own_balun[0] else circuit.tx_balun, "tx", frequency_hz)
    rx = balun_s("ideal" if own_balun[1] else circuit.rx_balun, "rx", frequency_hz)
    return networks.join([tx, rx, networks.floating_dipoles(site_ohm)], [(1, 6), (2, 7), (4, 8), (5, 9)])
