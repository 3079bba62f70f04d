"""A balun from Touchstone 1 or 2: one three-port file, or three two-port files (1-2, 1-3, 2-3)."""

import io
import itertools
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from calts_bench.analysis.port_pairs import AGREEMENT_LIMIT, PORT_PAIRS, join_pairs
from calts_bench.analysis.threeport import Matrix, ThreePort
from calts_bench.basics.standard import BAND_MHZ, UNBALANCED_OHM
from calts_bench.errors import InputError
from calts_bench.readers.text import read_text
from calts_bench.readers.touchstone_syntax import Statement, parse_statement

LIMIT_BYTES = 16 * 2**20
# Comments that travel with a file, so that it cannot be taken for more than it is.
SIMULATED_MARK = "CALTS-SIM"
DISAGREEMENT_MARK = "CALTS-DISAGREEMENT"

_NOT_PASSIVE = 1.5
_SAME_DATA = 1e-4
_Network = tuple[NDArray[np.float64], Matrix]


def read_balun(paths: Sequence[Path], unbalanced_port: int = 1) -> ThreePort:
    return parse_balun([(str(path), read_text(path, LIMIT_BYTES)) for path in paths], unbalanced_port)


def parse_balun(files: Sequence[tuple[str, str]], unbalanced_port: int = 1) -> ThreePort:
    """`files` holds (name, text). The result's port 1 is the files' `unbalanced_port`."""
    if unbalanced_port not in (1, 2, 3):
        raise InputError(f"The unbalanced port must be 1, 2 or 3, not {unbalanced_port}.")
    names = ", ".join(name for name, _ in files)
    statements = [parse_statement(name, text) for name, text in files[:4]]
    ports = [statement.ports for statement in statements]
    if ports == [3]:
        three_port = ThreePort(*_network(statements[0]), name=names)
        three_port = replace(three_port, disagreement=_noted_disagreement(files[0][1], len(three_port.s)))
    elif ports == [2, 2, 2]:
        three_port = _from_pairs(statements, names)
    else:
        given = "a 2-port file alone" if ports == [2] else f"this set of {len(files)} files"
        raise InputError(
            f"{names}: {given} cannot describe a balun, which has 3 ports. "
            "Give one .s3p file, or three .s2p files (ports 1-2, 1-3 and 2-3)."
        )
    simulated = any(SIMULATED_MARK in text.upper() for _, text in files)
    return replace(three_port, simulated=simulated).with_unbalanced_port(unbalanced_port)


def _network(statement: Statement) -> _Network:
    """Frequencies in MHz, and S-parameters referred to 50 Ω."""
    import skrf

    source = io.StringIO(statement.plain_text())
    source.name = "plain.ts"
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            network = skrf.Network()
            network.read_touchstone(source)  # Network(file) would try to unpickle it.
            s = _to_50_ohm(network.s, statement)
    except (ValueError, ArithmeticError) as error:
        raise InputError(
            f"{statement.name}: its values describe no network ({error}). Export it again."
        ) from None
    # To the millihertz, so that 0.03 GHz is exactly 30 MHz.
    frequency_mhz = np.round(np.asarray(network.f, dtype=np.float64) / 1e6, 9)
    largest = np.abs(s).max(axis=(1, 2))
    wrong = ~np.isfinite(largest + frequency_mhz) | (_in_band(frequency_mhz) & (largest > _NOT_PASSIVE))
    if wrong.any():
        raise InputError(
            f"{statement.name}, at {frequency_mhz[wrong][0]:g} MHz: an S-parameter of magnitude "
            f"{largest[wrong][0]:.3g}, which no passive balun has. "
            "Check the option line's format (DB, MA or RI)."
        )
    return frequency_mhz, s


def _to_50_ohm(values: Matrix, statement: Statement) -> Matrix:
    from skrf import network

    parameter, shape = statement.options["parameter"], values.shape[:2]
    reference_ohm = np.broadcast_to(statement.reference_ohm, shape).astype(np.complex128)
    if parameter in "gh":
        raise InputError(f"{statement.name}: holds {parameter.upper()}-parameters. Export S-parameters.")
    if parameter in "yz":
        if not statement.keyword("version", "1").startswith("2"):  # Version 1 normalises them.
            scale = np.sqrt(reference_ohm[:, :, None] * reference_ohm[:, None, :])
            values = values * scale if parameter == "z" else values / scale
        convert = network.z2s if parameter == "z" else network.y2s
        return np.asarray(convert(values, UNBALANCED_OHM), dtype=np.complex128)
    if statement.solver_impedances:  # A field solver's own reference, in a comment at each frequency.
        numbers = np.array(" ".join(statement.solver_impedances).split(), dtype=np.float64)
        if numbers.size == 2 * reference_ohm.size:
            reference_ohm = numbers.view(np.complex128).reshape(shape)
        elif not set(numbers) <= {0, *statement.reference_ohm}:
            raise InputError(
                f"{statement.name}: its 'Port Impedance' comments do not give each port's reference. "
                "Export it renormalised to 50 ohm."
            )
    if np.all(reference_ohm == UNBALANCED_OHM):
        return values
    renormalised = network.renormalize_s(values, reference_ohm, UNBALANCED_OHM, "traveling", "traveling")
    return np.asarray(renormalised, dtype=np.complex128)


def _in_band(frequency_mhz: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (frequency_mhz >= BAND_MHZ[0]) & (frequency_mhz <= BAND_MHZ[1])


def _noted_disagreement(text: str, points: int) -> NDArray[np.float64] | None:
    noted = re.search(rf"(?i){DISAGREEMENT_MARK}\s+(\d+[.,]\d+)", text)
    return np.full(points, float(noted[1].replace(",", "."))) if noted else None


def _from_pairs(statements: Sequence[Statement], names: str) -> ThreePort:
    statements = _in_order_of_names(statements)
    networks = [_network(statement) for statement in statements]
    frequency_mhz = networks[0][0]
    for statement, (other_mhz, _) in zip(statements, networks, strict=True):
        if other_mhz.shape != frequency_mhz.shape or not np.allclose(other_mhz, frequency_mhz, rtol=1e-6):
            raise InputError(
                f"{statement.name}: its {len(other_mhz)} frequencies differ from the {len(frequency_mhz)} of "
                f"{statements[0].name}; one may be truncated. Measure all three connections with one sweep."
            )
    pairs = [s for _, s in networks]
    for first, second in itertools.combinations(range(3), 2):
        # A calculated 0° splitter's two outputs are alike, and it is for the limits to fail it.
        alike = second == 2 and np.allclose(pairs[first], pairs[second], rtol=0, atol=_SAME_DATA)
        if alike or statements[first].name == statements[second].name:
            raise InputError(
                f"{statements[first].name} and {statements[second].name} hold the same measurement, so they "
                "are no balun. Give one file each for ports 1-2, 1-3 and 2-3."
            )
    turned = _turned_round(pairs, _in_band(frequency_mhz))
    s, differences = join_pairs(_turn(pairs, turned))
    notes = tuple(
        f"{statement.name} is taken as ports {second}-{first}: only that way round do its reflections agree "
        "with the other files."
        if is_turned
        else f"{statement.name} is taken as ports {first}-{second}."
        for statement, (first, second), is_turned in zip(statements, PORT_PAIRS, turned, strict=True)
    )
    return ThreePort(frequency_mhz, s, names, disagreement=differences.max(axis=1), notes=notes)


def _in_order_of_names(statements: Sequence[Statement]) -> Sequence[Statement]:
    """Names that differ only in their port numbers, such as tx_23, tx_12 and tx_13, settle the order."""
    digits = ["".join(re.findall("[0-9]", PureWindowsPath(each.name).stem)) for each in statements]
    if len(set(map(len, digits))) == 1:
        differing = [column for column in zip(*digits, strict=True) if len(set(column)) > 1]
        pairs = [tuple(sorted(int(column[index]) for column in differing)) for index in range(3)]
        if sorted(pairs) == list(PORT_PAIRS):
            return [statements[pairs.index(pair)] for pair in PORT_PAIRS]
    return statements


def _turn(pairs: Sequence[Matrix], turned: Sequence[bool]) -> list[Matrix]:
    return [pair[:, ::-1, ::-1] if is_turned else pair for pair, is_turned in zip(pairs, turned, strict=True)]


def _turned_round(pairs: Sequence[Matrix], in_band: NDArray[np.bool_]) -> tuple[bool, ...]:
    """Which files were measured with the analyser's ports swapped, where the reflections leave no doubt."""
    worst = {
        turned: float(join_pairs(_turn(pairs, turned))[1][in_band].max(initial=0))
        for turned in itertools.product((False, True), repeat=3)
    }
    as_given, best = (False, False, False), min(worst, key=lambda turned: worst[turned])
    return best if worst[best] <= AGREEMENT_LIMIT / 2 and worst[as_given] > AGREEMENT_LIMIT else as_given
