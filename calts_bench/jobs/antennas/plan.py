"""Which pairs of antennas each method measures."""

from collections.abc import Sequence

from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.jobs.common.height_scan.job import stored_settings
from calts_bench.procedures.height_scan.plan import DIPOLE, Antenna, ScanPlan
from calts_bench.readers.geometry import Geometry
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import CALCULABLE_DIPOLE, Calibration, Method

SOURCE, STANDARD = "source", "standard"
FREQUENCIES_OPTION = "frequencies_mhz"
# Transmitting and receiving. From one pair to the next, only one antenna changes.
PAIRS: dict[Method, tuple[tuple[str, str], ...]] = {
    "three-antenna": (("1", "2"), ("1", "3"), ("2", "3")),
    "identical": (("1", "2"),),
    "substitution": ((SOURCE, STANDARD), (SOURCE, "1")),
}
METHOD_NAMES: dict[Method, str] = {
    "three-antenna": "Standard site method, three antennas",
    "identical": "Standard site method, two identical antennas",
    "substitution": "Substitution against a standard antenna",
}


def kinds_of(settings: Calibration) -> list[AntennaKind | None]:
    return ["dipole" if settings.dipoles else label.kind or settings.kind for label in settings.labels]


def geometry_of(settings: Calibration) -> Geometry:
    return Geometry(settings.distance_m, settings.polarisation, settings.tx_height_m)


def calibration_plan(settings: Calibration, frequencies_mhz: Sequence[float]) -> ScanPlan:
    antennas = {}
    for number, (label, kind) in enumerate(zip(settings.labels, kinds_of(settings), strict=True), start=1):
        words = f"antenna {number} ({label.name})" if label.name else f"antenna {number}"
        twin = "hybrid-1" if settings.method == "identical" else f"hybrid-{number}"
        antennas[str(number)] = Antenna(words, DIPOLE if settings.dipoles else twin, kind)
    if settings.method == "substitution":
        named = f" ({settings.standard_antenna.name})" if settings.standard_antenna.name else ""
        antennas[SOURCE] = Antenna("the source antenna", "hybrid-3")
        antennas[STANDARD] = (
            Antenna("the calculable dipole", DIPOLE)
            if settings.standard == CALCULABLE_DIPOLE
            else Antenna(f"the standard antenna{named}", "hybrid-2", settings.standard_antenna.kind)
        )
    placements = tuple(
        Placement(tx, rx, settings.polarisation, settings.tx_height_m) for tx, rx in PAIRS[settings.method]
    )
    return ScanPlan(settings, tuple(frequencies_mhz), placements, antennas, placements_combine=True)


def stored_plan(record: Record) -> tuple[Calibration, ScanPlan]:
    settings = stored_settings(record, Calibration)
    return settings, calibration_plan(settings, record.header.options[FREQUENCIES_OPTION])
