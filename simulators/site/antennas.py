"""The two antennas: what is mounted, where and how it stands, and whether it hits the ground."""

from dataclasses import dataclass, replace

from calts_bench.simulators.site.broadband import BOOM_M, Broadband
from calts_bench.simulators.site.hands import SIDES, Connection
from calts_bench.simulators.site.layout import Antenna, Layout, Polarisation, Stand, Surroundings, facing
from calts_bench.simulators.site.options import SiteOptions
from calts_bench.simulators.site.wires import Wire

_SAME_POINT_REL = 0.04  # A point may be moved off an ambient, and is still the same point.


@dataclass(frozen=True)
class GroundStrike:
    side: str
    height_m: float
    length_m: float


class Antennas:
    """The receive antenna's height belongs to the mast, so it is given with each call that needs it."""

    def __init__(self, options: SiteOptions) -> None:
        self.stands = Stand(0.0, 0.0, options.tx_height_m), Stand(options.distance_m, 0.0, 0.0)
        self.strikes: list[GroundStrike] = []
        self._options = options
        self._mounted: tuple[Antenna, ...] = ()
        self._on_the_ground: set[str] = set()

    def connect(self, connection: Connection, tuned_mhz: float | None) -> Connection:
        """Returns what the hands really made of it."""
        if connection.antennas:
            tx, rx = map(self._as_built, connection.antennas)
            wrong_mhz = self._options.wrong_element_mhz
            if (
                isinstance(rx, Wire)
                and tuned_mhz
                and wrong_mhz
                and abs(tuned_mhz / wrong_mhz - 1) < _SAME_POINT_REL
            ):
                rx = replace(rx, length_m=rx.length_m * self._options.wrong_element_ratio)
            connection = replace(connection, antennas=(tx, rx))
        if not connection.leaves_elements_on:
            self._mounted = connection.antennas or ()
        return connection

    def turn(self, side: str, polarisation: Polarisation) -> None:
        stands = dict(zip(SIDES, self.stands, strict=True))
        stands[side] = replace(stands[side], polarisation=polarisation)
        self.stands = stands["tx"], stands["rx"]

    def watch(self, mast_m: float) -> None:
        """Call after every change. An element that stays on the ground counts once."""
        struck = {
            side: GroundStrike(side, stand.height_m, antenna.length_m)
            for side, stand, antenna in zip(SIDES, self._at(mast_m), self._mounted, strict=False)
            if stand.strikes_ground(antenna)
        }
        self.strikes += [strike for side, strike in struck.items() if side not in self._on_the_ground]
        self._on_the_ground = set(struck)

    def layout(self, antennas: tuple[Antenna, Antenna], mast_m: float, around: Surroundings) -> Layout:
        tx, rx = self._at(mast_m)
        return Layout(facing(antennas[0], tx, rx), facing(antennas[1], rx, tx), around)

    def _as_built(self, antenna: Antenna) -> Antenna:
        if isinstance(antenna, Broadband) and self._options.real_antennas:
            return replace(antenna, boom_m=BOOM_M)
        return antenna

    def _at(self, mast_m: float) -> tuple[Stand, Stand]:
        tx, rx = self.stands
        return tx, replace(rx, height_m=mast_m + self._options.height_offset_m)
