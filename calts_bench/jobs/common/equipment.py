"""The measured data that a bench carries with it: baluns and the attenuator's calibration."""

import json
from functools import lru_cache

from calts_bench.analysis.balun_properties import BalunPoint, properties_at
from calts_bench.analysis.threeport import ThreePort
from calts_bench.basics import standard
from calts_bench.basics.units import parse_impedance
from calts_bench.errors import InputError
from calts_bench.readers.attenuator_table import AttenuatorTable
from calts_bench.settings.antennas import SIDES, Side
from calts_bench.settings.bench import Bench


def check_baluns(bench: Bench) -> None:
    """For new work. A stored run must open whatever it holds; its points then get no theoretical value."""
    for side in SIDES:
        if isinstance(read := _read_balun(bench, side), str):
            raise InputError(read)


def three_port(bench: Bench, side: Side) -> ThreePort | None:
    """None without files, or where they are refused."""
    read = _read_balun(bench, side)
    return None if isinstance(read, str) else read


def balun_point(bench: Bench, side: Side, frequency_mhz: float) -> BalunPoint | None:
    """Raises InputError where the data must not enter the theory."""
    measured = _read_balun(bench, side)
    if isinstance(measured, str):
        raise InputError(measured)
    if not measured:
        return None
    point = _balun_point(measured, frequency_mhz)
    if point.impossible or point.status == "unstable":
        cause = (
            f"the data are {point.impossible.partition(':')[0]}"
            if point.impossible
            else "the reflections measured twice disagree"
        )
        raise InputError(
            f"{measured.name}: {cause}, so its S-parameters cannot be trusted. Measure the balun again."
        )
    return point


def impedance_ohm(bench: Bench, side: Side, frequency_mhz: float) -> complex:
    """Measured, else as the bench file states it, else the preferred value."""
    if point := balun_point(bench, side, frequency_mhz):
        return point.z_ohm
    stated = bench.baluns.of(side).impedance
    return parse_impedance(stated) if stated else complex(standard.BALANCED_OHM)


def attenuator_table(bench: Bench) -> AttenuatorTable | None:
    """The table, where the bench measures by substitution. A relative one refuses to give a value."""
    if bench.procedure.reference != "substitution" or not bench.attenuator:
        return None
    return _parsed_table(bench.attachments[bench.attenuator.calibration])


def _read_balun(bench: Bench, side: Side) -> ThreePort | str | None:
    """The data, or why they are refused."""
    table = bench.baluns.of(side)
    files = tuple((name, bench.attachments[name]) for name in table.files)
    return _parsed_balun(files, table.unbalanced_port) if files else None


@lru_cache(maxsize=8)
def _parsed_balun(files: tuple[tuple[str, str], ...], unbalanced_port: int) -> ThreePort | str:
    from calts_bench.readers.touchstone.balun import parse_balun

    try:
        return parse_balun(files, unbalanced_port)
    except InputError as refusal:
        return str(refusal)


_balun_point = lru_cache(maxsize=1024)(properties_at)


@lru_cache(maxsize=4)
def _parsed_table(text: str) -> AttenuatorTable:
    return AttenuatorTable.from_json(json.loads(text)).as_insertion_loss()
