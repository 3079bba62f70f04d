"""The placements of an NSA measurement, in the order with the fewest walks."""

from collections.abc import Sequence

from calts_bench.basics.polarisation import POLARISATIONS
from calts_bench.jobs.common.height_scan.job import stored_settings
from calts_bench.procedures.height_scan.plan import Antenna, ScanPlan
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import AntennaLabel, Nsa

FREQUENCIES_OPTION = "frequencies_mhz"


def nsa_plan(settings: Nsa, frequencies_mhz: Sequence[float]) -> ScanPlan:
    """Each position is visited once, and begun as the last one ended: every walk changes one thing."""
    stances = [
        (polarisation, height_m)
        for polarisation in POLARISATIONS
        if polarisation in settings.polarisations
        for height_m in settings.tx_heights_m(polarisation)
    ]
    placements = []
    for position in settings.positions:
        placements += [Placement("tx", "rx", *stance, position) for stance in stances]
        stances.reverse()
    antennas = {
        "tx": Antenna(_words("the transmit antenna", settings.tx_antenna), "hybrid-1"),
        "rx": Antenna(_words("the receive antenna", settings.rx_antenna), "hybrid-2"),
    }
    return ScanPlan(settings, tuple(frequencies_mhz), tuple(placements), antennas)


def stored_plan(record: Record) -> tuple[Nsa, ScanPlan]:
    settings = stored_settings(record, Nsa)
    return settings, nsa_plan(settings, record.header.options[FREQUENCIES_OPTION])


def _words(role: str, label: AntennaLabel) -> str:
    return f"{role} ({label.name})" if label.name else role
