"""A balun from Touchstone 1 or 2: one three-port file, or three two-port files (1-2, 1-3, 2-3)."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from calts_bench.analysis.port_pairs import AGREEMENT_LIMIT, PORT_PAIRS, join_pairs
from calts_bench.analysis.threeport import Matrix, ThreePort
from calts_bench.errors import InputError
from calts_bench.readers.text import read_text
from calts_bench.readers.touchstone.networks import (
    LIMIT_BYTES,
    NOTHING,
    SIMULATED_MARK,
    Network,
    in_band,
    read_network,
)
from calts_bench.readers.touchstone.syntax import Statement, parse_statement

# A comment that travels with a file, so that it cannot be taken for more than it is.
DISAGREEMENT_MARK = "CALTS-DISAGREEMENT"

_SAME_DATA = 1e-4
_FEED_TERMS = ((2, 2), (2, 3), (3, 2), (3, 3))


def read_balun(paths: Sequence[Path], unbalanced_port: int = 1) -> ThreePort:
    return parse_balun([(str(path), read_text(path, LIMIT_BYTES)) for path in paths], unbalanced_port)


def parse_balun(files: Sequence[tuple[str, str]], unbalanced_port: int = 1) -> ThreePort:
    """`files` holds (name, text). The result's port 1 is the files' `unbalanced_port`."""
    if unbalanced_port not in (1, 2, 3):
        raise InputError(f"The unbalanced port must be 1, 2 or 3, not {unbalanced_port}.")
    names = ", ".join(name for name, _ in files)
    statements = [parse_statement(name, text, _check_ports) for name, text in files[:4]]
    ports = [statement.ports for statement in statements]
    if ports == [3]:
        network = _measured(statements[0])
        three_port = ThreePort(network.frequency_mhz, network.s, names, notes=network.notes)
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
    return _with_zeros_named(replace(three_port, simulated=simulated).with_unbalanced_port(unbalanced_port))


def _check_ports(name: str, ports: int) -> None:
    if ports not in (2, 3):
        raise InputError(
            f"{name}: a {ports}-port file, but a balun has 3 ports. "
            "Export the balun's three ports as one .s3p file, or as three .s2p files."
        )


def _not_measured(name: str, terms: Sequence[str]) -> InputError:
    return InputError(
        f"{name}: {' and '.join(terms)} {'were' if len(terms) > 1 else 'was'} not measured; the file holds a "
        "filler there, as from a one-path analyser. Annex B needs every term. Measure each connection in "
        "both directions, with a full two-port calibration."
    )


def _measured(statement: Statement) -> Network:
    network = read_network(statement)
    if terms := network.unmeasured:
        raise _not_measured(statement.name, terms)
    s = network.s
    return network.without_shared_edges(lambda at: bool(np.abs(s[at] - s[at + 1]).max() <= AGREEMENT_LIMIT))


def _with_zeros_named(three_port: ThreePort) -> ThreePort:
    """Calculated data may hold true zeros. Beside a reflection that was measured, they are fillers."""
    sizes = np.abs(three_port.s)
    zeros = [
        f"S{row}{column}" for row, column in _FEED_TERMS if sizes[:, row - 1, column - 1].max() < NOTHING
    ]
    if not zeros or three_port.simulated:
        return three_port
    if _varies(three_port.s[:, 0, 0]):
        raise _not_measured(three_port.name, zeros)
    note = f"{', '.join(zeros)}: exactly zero at every frequency, so these data are calculated, not measured."
    return replace(three_port, notes=(*three_port.notes, note))


def _varies(term: Matrix) -> bool:
    return bool(np.ptp(np.abs(term)) > _SAME_DATA)


def _check_reflections(statements: Sequence[Statement], pairs: Sequence[Matrix]) -> None:
    """Some programs fill the reverse path with zeros or copies. A port's other measurement shows that."""
    for port in (1, 2, 3):
        seen = [
            (statement, ports.index(port), pair)
            for statement, ports, pair in zip(statements, PORT_PAIRS, pairs, strict=True)
            if port in ports
        ]
        for (statement, end, pair), (_, other_end, other_pair) in itertools.permutations(seen):
            own, again = pair[:, end, end], other_pair[:, other_end, other_end]
            is_filled = np.abs(own).max() < NOTHING or np.array_equal(own, pair[:, 1 - end, 1 - end])
            if is_filled and _varies(again) and not np.allclose(own, again, rtol=0, atol=_SAME_DATA):
                raise _not_measured(statement.name, [f"the reflection of port {port}"])


def _noted_disagreement(text: str, points: int) -> NDArray[np.float64] | None:
    noted = re.search(rf"(?i){DISAGREEMENT_MARK}\s+(\d+[.,]\d+)", text)
    return np.full(points, float(noted[1].replace(",", "."))) if noted else None


def _from_pairs(statements: Sequence[Statement], names: str) -> ThreePort:
    statements = _in_order_of_names(statements)
    networks = [_measured(statement) for statement in statements]
    frequency_mhz = networks[0].frequency_mhz
    for statement, network in zip(statements, networks, strict=True):
        other_mhz = network.frequency_mhz
        if other_mhz.shape != frequency_mhz.shape or not np.allclose(other_mhz, frequency_mhz, rtol=1e-6):
            raise InputError(
                f"{statement.name}: its {len(other_mhz)} frequencies differ from the {len(frequency_mhz)} of "
                f"{statements[0].name}; one may be truncated. Measure all three connections with one sweep."
            )
    pairs = [network.s for network in networks]
    for first, second in itertools.combinations(range(3), 2):
        # A calculated 0° splitter's two outputs are alike, and it is for the limits to fail it.
        alike = second == 2 and np.allclose(pairs[first], pairs[second], rtol=0, atol=_SAME_DATA)
        if alike or statements[first].name == statements[second].name:
            raise InputError(
                f"{statements[first].name} and {statements[second].name} hold the same measurement, so they "
                "are no balun. Give one file each for ports 1-2, 1-3 and 2-3."
            )
    turned = _turned_round(pairs, in_band(frequency_mhz))
    _check_reflections(statements, _turn(pairs, turned))
    s, differences = join_pairs(_turn(pairs, turned))
    notes = tuple(
        f"{statement.name} is taken as ports {second}-{first}: only that way round do its reflections agree "
        "with the other files."
        if is_turned
        else f"{statement.name} is taken as ports {first}-{second}."
        for statement, (first, second), is_turned in zip(statements, PORT_PAIRS, turned, strict=True)
    )
    notes += tuple(note for network in networks for note in network.notes)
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


def _turned_round(pairs: Sequence[Matrix], counted: NDArray[np.bool_]) -> tuple[bool, ...]:
    """Which files were measured with the analyser's ports swapped, where the reflections leave no doubt."""
    worst = {
        turned: float(join_pairs(_turn(pairs, turned))[1][counted].max(initial=0))
        for turned in itertools.product((False, True), repeat=3)
    }
    as_given, best = (False, False, False), min(worst, key=lambda turned: worst[turned])
    return best if worst[best] <= AGREEMENT_LIMIT / 2 and worst[as_given] > AGREEMENT_LIMIT else as_given
