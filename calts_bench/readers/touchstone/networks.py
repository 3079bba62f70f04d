"""The S-parameters that a Touchstone file states, referred to 50 Ω."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calts_bench.analysis.threeport import Matrix
from calts_bench.basics.standard import BAND_MHZ, UNBALANCED_OHM
from calts_bench.errors import InputError
from calts_bench.readers.touchstone.syntax import Statement

LIMIT_BYTES = 16 * 2**20
# A comment that travels with a file, so that it cannot be taken for more than it is.
SIMULATED_MARK = "CALTS-SIM"
NOTHING = 1e-9  # -180 dB: below what any analyser measures, and above what they write for a zero.

_NOT_PASSIVE = 1.5


@dataclass(frozen=True, eq=False)
class Network:
    """One row for each block of the file, so a frequency that two segments share comes twice."""

    statement: Statement
    frequency_mhz: NDArray[np.float64]
    s: Matrix
    as_written: Matrix
    notes: tuple[str, ...]

    @property
    def is_renormalised(self) -> bool:
        return self.s is not self.as_written

    def is_fixed(self, row: int, column: int) -> bool:
        """Whether the file has one and the same number for that term at every frequency."""
        term = self.as_written[:, row, column]
        return bool(np.all(np.abs(term - term[0]) < NOTHING))

    def is_zero(self, row: int, column: int) -> bool:
        return bool(np.all(np.abs(self.as_written[:, row, column]) < NOTHING))

    @property
    def unmeasured(self) -> list[str]:
        """A filler shows in a transmission that has a real value the other way. Its twins are fillers too."""
        terms = list(np.ndindex(self.s.shape[1:]))
        fillers = [self.as_written[0, row, column] for row, column in terms if self._is_filler(row, column)]
        return [
            f"S{row + 1}{column + 1}"
            for row, column in terms
            if self.is_fixed(row, column)
            and any(abs(self.as_written[0, row, column] - filler) < NOTHING for filler in fillers)
        ]

    def _is_filler(self, row: int, column: int) -> bool:
        if self.is_zero(row, column):
            return not self.is_zero(column, row)
        return self.is_fixed(row, column) and not self.is_fixed(column, row)

    def without_shared_edges(self, agree: Callable[[int], bool]) -> "Network":
        """Merges each frequency that comes twice. `agree` judges the row of that index and the next."""
        edges = np.flatnonzero(np.diff(self.frequency_mhz) == 0)
        if not edges.size:
            return self
        for index in edges.tolist():
            if not agree(index):
                first, second = self.statement.lines[index : index + 2]
                raise InputError(
                    f"{self.statement.name}, line {second}: {self.frequency_mhz[index]:g} MHz is also in "
                    f"line {first}, with other values. Check the segments' calibration, and sweep again."
                )
        where = f"{self.frequency_mhz[edges[0]]:g} MHz" if edges.size == 1 else f"{edges.size} frequencies"
        note = f"{self.statement.name} gives {where} twice, with values that agree; their mean is used."
        s = _merged(self.s, edges)
        as_written = _merged(self.as_written, edges) if self.is_renormalised else s
        frequency_mhz = np.delete(self.frequency_mhz, edges + 1)
        return Network(self.statement, frequency_mhz, s, as_written, (*self.notes, note))


def in_band(frequency_mhz: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (frequency_mhz >= BAND_MHZ[0]) & (frequency_mhz <= BAND_MHZ[1])


def read_network(statement: Statement) -> Network:
    import skrf

    source = io.StringIO(statement.plain_text())
    source.name = "plain.ts"
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            network = skrf.Network()
            network.read_touchstone(source)  # Network(file) would try to unpickle it.
            as_written = network.s
            s, notes = _to_50_ohm(as_written, statement)
    except (ValueError, ArithmeticError) as error:
        raise InputError(
            f"{statement.name}: its values describe no network ({error}). Export it again."
        ) from None
    # To the millihertz, so that 0.03 GHz is exactly 30 MHz.
    frequency_mhz = np.round(np.asarray(network.f, dtype=np.float64) / 1e6, 9)
    largest = np.abs(s).max(axis=(1, 2))
    wrong = ~np.isfinite(largest + frequency_mhz) | (in_band(frequency_mhz) & (largest > _NOT_PASSIVE))
    if wrong.any():
        raise InputError(
            f"{statement.name}, at {frequency_mhz[wrong][0]:g} MHz: an S-parameter of magnitude "
            f"{largest[wrong][0]:.3g}, which no passive balun or site has. "
            "Check the option line's format (DB, MA or RI)."
        )
    return Network(statement, frequency_mhz, s, as_written, notes)


def _to_50_ohm(values: Matrix, statement: Statement) -> tuple[Matrix, tuple[str, ...]]:
    from skrf import network

    parameter, comments = statement.options["parameter"], statement.comments
    reference_ohm = comments.reference_ohm(statement.reference_ohm, *values.shape[:2])
    if parameter in "gh":
        raise InputError(f"{statement.name}: holds {parameter.upper()}-parameters. Export S-parameters.")
    if parameter in "yz":
        if not statement.keyword("version", "1").startswith("2"):  # Version 1 normalises them.
            stated_ohm = np.broadcast_to(statement.reference_ohm, statement.ports)
            scale = np.sqrt(np.outer(stated_ohm, stated_ohm))
            values = values * scale if parameter == "z" else values / scale
        convert = network.z2s if parameter == "z" else network.y2s
        note = f"{statement.name} holds {parameter.upper()}-parameters, which were converted."
        return np.asarray(convert(values, UNBALANCED_OHM), dtype=np.complex128), (note,)
    if np.all(reference_ohm == UNBALANCED_OHM):
        return values, ()
    waves = comments.waves
    renormalised = network.renormalize_s(values, reference_ohm, UNBALANCED_OHM, waves, waves)
    note = f"{statement.name} is not referred to 50 Ω, and was renormalised."
    return np.asarray(renormalised, dtype=np.complex128), (note,)


def _merged(values: Matrix, edges: NDArray[np.intp]) -> Matrix:
    """By magnitude, which a difference in phase must not lessen."""
    first, second, merged = values[edges], values[edges + 1], values.copy()
    merged[edges] = (np.abs(first) + np.abs(second)) / 2 * np.exp(1j * np.angle(first + second))
    return np.delete(merged, edges + 1, axis=0)
