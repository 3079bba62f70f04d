"""What the simulated signal generators share: their effect on the site."""

from calts_bench.simulators.links.scpi_device import ScpiDevice
from calts_bench.simulators.receivers.analyser import DBUV_AT_0_DBM
from calts_bench.simulators.site.state import Site

_UNLEVELLED_LOSS_DB = 3.0
_MODULATION_LOSS_DB = 1.5
_USER_CORRECTION_DB = 4.0
_HELD_ATTENUATOR_FLOOR_DBM = -5.0
_SWEPT_HZ, _SWEPT_DBM = 2.4e9, 5.0


class SimulatedGenerator(ScpiDevice):
    """A family declares frequency, level and output, and whichever it has of offset, modes and modulation."""

    settling_s = 0.0  # Commands go on meanwhile, unless told to wait.

    def __init__(self, idn: str, site: Site, speed: float) -> None:
        super().__init__(idn, speed, ("unlevelled",))
        self._site = site
        self._unlevelled = False
        self.number("[SOURce1]:FREQuency:OFFSet", "frequency offset", 0.0, (-2e11, 2e11), "HZ")
        self.number("[SOURce1]:FREQuency:MULTiplier", "multiplier", 1, (1, 1000))
        self.switch("[SOURce1]:CORRection[:STATe]", "user correction", False)
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")

    @property
    def attenuator_is_held(self) -> bool:
        return False

    @property
    def references(self) -> tuple[float, float]:
        """The frequency and level to which the settings are relative."""
        return 0.0, 0.0

    def is_unlevelled(self) -> bool:
        """Asking is the fault's chance; the level stays low until an answer says otherwise."""
        self._unlevelled = self.switches["output"] and self.faults.take("unlevelled") is not None
        self.changed("")
        return self._unlevelled

    def changed(self, key: str) -> None:
        if self.settling_s and key in ("frequency", "level", "output"):
            self.occupy(self.settling_s)
        self._site.set_source(self._true_hz(), self._true_dbm(), self.switches["output"])

    def _true_hz(self) -> float:
        if self.choices.get("frequency mode", "CW") not in ("CW", "FIX"):
            return _SWEPT_HZ
        shown_hz = self.numbers["frequency"] + self.references[0]
        return abs(shown_hz - self.numbers["frequency offset"]) / self.numbers["multiplier"] or 1.0

    def _true_dbm(self) -> float:
        if self.choices.get("level mode", "CW") not in ("CW", "FIX"):
            return _SWEPT_DBM
        # The level shown includes the offset, so the connector gives that much less.
        level_dbm = self.numbers["level"] + self.references[1] - self.numbers.get("offset", 0.0)
        modulated = any(on for name, on in self.switches.items() if name.endswith("modulation"))
        changes_db = (
            (self.choices["unit"] == "DBUV", -DBUV_AT_0_DBM),
            (self.switches["user correction"], _USER_CORRECTION_DB),
            (modulated, -_MODULATION_LOSS_DB),
            (self._unlevelled, -_UNLEVELLED_LOSS_DB),
        )
        level_dbm += sum(change_db for applies, change_db in changes_db if applies)
        return max(level_dbm, _HELD_ATTENUATOR_FLOOR_DBM) if self.attenuator_is_held else level_dbm
