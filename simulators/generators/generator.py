"""What the simulated signal generators share: their effect on the site."""

from calts_bench.simulators.links.scpi_device import ScpiDevice
from calts_bench.simulators.site.state import Site

_UNLEVELLED_LOSS_DB = 3.0
_MODULATION_LOSS_DB = 1.5


class SimulatedGenerator(ScpiDevice):
    """A family declares the settings frequency, level, offset, output and modulation."""

    def __init__(self, idn: str, site: Site, speed: float) -> None:
        super().__init__(idn, speed, ("unlevelled",))
        self._site = site
        self._unlevelled = False

    def is_unlevelled(self) -> bool:
        """Asking is the fault's chance; the level stays low until an answer says otherwise."""
        self._unlevelled = self.switches["output"] and self.faults.take("unlevelled") is not None
        self.changed("")
        return self._unlevelled

    def changed(self, key: str) -> None:
        # The level shown includes the offset, so the connector gives that much less.
        level_dbm = self.numbers["level"] - self.numbers["offset"]
        level_dbm -= (
            _UNLEVELLED_LOSS_DB * self._unlevelled + _MODULATION_LOSS_DB * self.switches["modulation"]
        )
        self._site.set_source(self.numbers["frequency"], level_dbm, self.switches["output"])
