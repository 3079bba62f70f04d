"""The placements of an NSA measurement, in the order with the fewest changes."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from calts_bench.basics.frequency_lists import swept_step_mhz
from calts_bench.basics.polarisation import POLARISATIONS, Polarisation
from calts_bench.errors import InputError
from calts_bench.jobs.common.height_scan.job import stored_settings
from calts_bench.procedures.height_scan.plan import Antenna, ScanPlan, Share
from calts_bench.record.events.height_scan import Placement, TypedMaximum
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import Nsa, Position

FREQUENCIES_OPTION = "frequencies_mhz"
TRACES_OPTION = "traces"
SIDE_WORDS = ("transmit", "receive")
_KEYS = {1: ("tx", "rx"), 2: ("tx2", "rx2")}
_SIMULATED = ("hybrid-1", "hybrid-2")


def placement_of(pair: int, polarisation: Polarisation, tx_height_m: float, position: Position) -> Placement:
    return Placement(*_KEYS[pair], polarisation, tx_height_m, position)


def pair_of(placement: Placement) -> int:
    return 1 if placement.tx == _KEYS[1][0] else 2


def pair_words(settings: Nsa, pair: int) -> str:
    """Blank where there is only one."""
    return (
        f"{'up to' if pair == 1 else 'above'} {settings.crossover_mhz:g} MHz"
        if settings.crossover_mhz
        else ""
    )


def antenna_words(settings: Nsa, pair: int, side: str) -> str:
    return f"{side} antenna {pair_words(settings, pair)}".strip()


def nsa_plan(settings: Nsa, frequencies_mhz: Sequence[float]) -> ScanPlan:
    """The antennas are changed once, and the second pair goes back round the volume.

    Each position is begun as the last one ended, so that every walk changes one thing.
    """
    placements, antennas, shares = [], {}, {}
    for pair, positions in zip(settings.pairs, (settings.positions, settings.positions[::-1]), strict=False):
        stances = [
            (polarisation, height_m)
            for polarisation in POLARISATIONS
            if polarisation in settings.polarisations
            for height_m in settings.tx_heights_m(polarisation)
        ]
        for position in positions:
            placements += [placement_of(pair, *stance, position) for stance in stances]
            stances.reverse()
        for key, side, label, simulated in zip(
            _KEYS[pair], SIDE_WORDS, settings.labels(pair), _SIMULATED, strict=True
        ):
            name = f" ({label.name})" if label.name else ""
            antennas[key] = Antenna(f"the {antenna_words(settings, pair, side)}{name}", simulated, label.kind)
        if settings.crossover_mhz:
            shares[_KEYS[pair][0]] = _share(settings, pair, frequencies_mhz)
    return ScanPlan(settings, tuple(frequencies_mhz), tuple(placements), antennas, shares=shares)


def stored_plan(record: Record) -> tuple[Nsa, ScanPlan]:
    settings = stored_settings(record, Nsa)
    plan = nsa_plan(settings, record.header.options[FREQUENCIES_OPTION])
    return settings, _by_trace(plan, record) if record.header.options.get(TRACES_OPTION) else plan


def _by_trace(plan: ScanPlan, record: Record) -> ScanPlan:
    """Each trace has its own points. It lacks a planned frequency only if it has none near it."""
    read_mhz: dict[Placement, list[float]] = defaultdict(list)
    for row in record.of(TypedMaximum):
        read_mhz[Placement(**row.placement)].append(row.frequency_mhz)
    own_mhz = {}
    for placement, unsorted_mhz in read_mhz.items():
        rising_mhz = sorted(unsorted_mhz)
        lacking_mhz = [mhz for mhz in plan.frequencies_of(placement) if not _has_near(rising_mhz, mhz)]
        own_mhz[placement] = tuple(sorted([*rising_mhz, *lacking_mhz]))
    return replace(plan, own_mhz=own_mhz)


def _has_near(rising_mhz: Sequence[float], frequency_mhz: float) -> bool:
    reach_mhz = swept_step_mhz(frequency_mhz)
    return bisect_left(rising_mhz, frequency_mhz + reach_mhz) > bisect_right(
        rising_mhz, frequency_mhz - reach_mhz
    )


def _share(settings: Nsa, pair: int, frequencies_mhz: Sequence[float]) -> Share:
    words, own_mhz = (
        pair_words(settings, pair),
        [mhz for mhz in frequencies_mhz if settings.pair_at(mhz) == pair],
    )
    if not own_mhz:
        raise InputError(f"--crossover: there is no frequency {words}. Correct it, or give one pair only.")
    return Share(words, tuple(own_mhz))
