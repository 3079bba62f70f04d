"""S21 over frequency, from a Touchstone file that was saved on a VNA."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import TABLE_2
from calts_bench.errors import InputError
from calts_bench.readers.account import Account
from calts_bench.readers.text import decode, read_bytes
from calts_bench.readers.touchstone.networks import (
    LIMIT_BYTES,
    NOTHING,
    SIMULATED_MARK,
    Network,
    read_network,
)
from calts_bench.readers.touchstone.syntax import parse_statement

_EDGE_AGREEMENT_DB = 0.2
_NEIGHBOURS = 10


@dataclass(frozen=True, eq=False)
class SavedSweep:
    name: str
    frequency_mhz: NDArray[np.float64]  # Rising.
    s21: NDArray[np.complex128]
    simulated: bool
    account: Account

    @property
    def sha256(self) -> str:
        return self.account.sha256

    @property
    def gain_db(self) -> NDArray[np.float64]:
        return _decibels(self.s21)

    def gain_at_db(self, frequency_mhz: float) -> float:
        """Between two points that both lie within Table 2's tolerance of it, or else at the one that does."""
        above = int(np.searchsorted(self.frequency_mhz, frequency_mhz))
        beside = range(max(above - 1, 0), min(above + 1, len(self.frequency_mhz)))
        offsets_rel = np.abs(self.frequency_mhz[beside] / frequency_mhz - 1)
        near = [
            at for at, rel in zip(beside, offsets_rel, strict=True) if at_most(rel, TABLE_2.frequency_rel)
        ]
        if not near:
            nearest = " and ".join(f"{mhz:g}" for mhz in self.frequency_mhz[beside])
            raise InputError(
                f"{self.name}: no point within {100 * TABLE_2.frequency_rel:g} % of {frequency_mhz:g} MHz "
                f"(Table 2); the nearest is at {nearest} MHz. Sweep with a point on that frequency."
            )
        return float(np.interp(frequency_mhz, self.frequency_mhz[near], _decibels(self.s21[near])))


def read_sweep(path: Path, encoding: str = "", purpose: str = "sweep") -> SavedSweep:
    name, data = str(path), read_bytes(path, LIMIT_BYTES)
    text = decode(data, name, encoding)
    network = read_network(parse_statement(name, text, _check_ports))
    term = _transmission(network)
    levels_db = _decibels(network.s[:, *term])
    network = network.without_shared_edges(lambda index: _edge_agrees(levels_db, index))
    frequency_mhz, options = network.frequency_mhz, network.statement.options
    form = f"S21 in Touchstone {options['format'].upper()}, {frequency_mhz[0]:g} to {frequency_mhz[-1]:g} MHz"
    account = Account(purpose, name, sha256(data).hexdigest(), form, len(frequency_mhz), notes=network.notes)
    return SavedSweep(name, frequency_mhz, network.s[:, *term], SIMULATED_MARK in text.upper(), account)


def _check_ports(name: str, ports: int) -> None:
    if ports not in (1, 2):
        raise InputError(f"{name}: a {ports}-port file, where a sweep of S21 is needed. Save it as .s2p.")


def _transmission(network: Network) -> tuple[int, int]:
    """Where S21 is. An analyser saves a single trace as .s1p, and names it in a comment."""
    statement = network.statement
    if statement.ports == 1:
        if statement.comments.terms != {"s21"} or network.is_renormalised:
            raise InputError(
                f"{statement.name}: a 1-port file, which does not say that it holds S21. Save it as .s2p."
            )
        return 0, 0
    if network.is_zero(1, 0) or "S21" in network.unmeasured:
        raise InputError(
            f"{statement.name}: S21 was not measured. Transmit from port 1, receive on port 2, and save S21."
        )
    if network.is_renormalised and network.unmeasured:
        raise InputError(
            f"{statement.name}: is not referred to 50 ohm, and cannot be renormalised without "
            f"{' and '.join(network.unmeasured)}. Set the analyser to 50 ohm, and sweep again."
        )
    return 1, 0


def _edge_agrees(levels_db: NDArray[np.float64], index: int) -> bool:
    """Near the noise, no two readings agree better than their neighbours do."""
    before = levels_db[max(index - _NEIGHBOURS, 0) : index + 1]
    after = levels_db[index + 1 : index + _NEIGHBOURS + 2]
    scatter_db = np.abs(np.concatenate([np.diff(before, 2), np.diff(after, 2)]))
    allowed_db = 5 * float(np.median(scatter_db)) if scatter_db.size >= _NEIGHBOURS else 0.0
    return at_most(abs(before[-1] - after[0]), max(_EDGE_AGREEMENT_DB, allowed_db))


def _decibels(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), NOTHING)))
