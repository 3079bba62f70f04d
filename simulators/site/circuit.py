"""The network between the two cable ends, for each connection."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calts_bench.simulators.site import networks
from calts_bench.simulators.site.attenuator import attenuator_loss_db
from calts_bench.simulators.site.baluns import balun_s
from calts_bench.simulators.site.field import Complexes, Layout, Reals, impedance_matrix
from calts_bench.simulators.site.hands import Connection


@dataclass(frozen=True)
class Circuit:
    connection: Connection
    tx_balun: str
    rx_balun: str
    layout: Layout | None  # Only with the antennas connected.
    attenuator_db: float


def scattering(circuit: Circuit, frequency_hz: Reals) -> Complexes:
    """Shape (frequencies, ports, ports), read-only. Sites with the same circuit share the result."""
    cached = _point if len(frequency_hz) == 1 else _sweep
    return cached(circuit, frequency_hz.tobytes())


def _solve(circuit: Circuit, frequency_bytes: bytes) -> Complexes:
    s = _network(circuit, np.frombuffer(frequency_bytes))
    s.flags.writeable = False
    return s


_point = lru_cache(maxsize=16384)(_solve)
_sweep = lru_cache(maxsize=32)(_solve)


def _network(circuit: Circuit, frequency_hz: Reals) -> Complexes:
    connection = circuit.connection
    if connection.kind == "cables":
        return networks.line(np.ones_like(frequency_hz))
    if connection.kind == "attenuator":
        return networks.line(10 ** (-attenuator_loss_db(circuit.attenuator_db, frequency_hz) / 20))
    if connection.kind == "tee_through":
        return networks.pad().repeat(len(frequency_hz), axis=0)
    if connection.kind == "divider_through":
        return networks.divider(frequency_hz)[:, :2, :2]

    tx, rx = balun_s(circuit.tx_balun, "tx", frequency_hz), balun_s(circuit.rx_balun, "rx", frequency_hz)
    if circuit.layout:
        dipoles = networks.floating_dipoles(impedance_matrix(circuit.layout, frequency_hz))
        return networks.join([tx, rx, dipoles], [(1, 6), (2, 7), (4, 8), (5, 9)])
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
