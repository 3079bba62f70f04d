"""The Rohde & Schwarz RSC step attenuator."""

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Driver, Family
from calts_bench.drivers.links.scpi_settings import Quantity, setting

_SETTING = setting("ATT1:ATT")
# Its calibration table is looked up by setting, so a neighbouring step will not do.
_ATTENUATION = Quantity("attenuation", "dB", tolerance=0.001)


class RscAttenuator(Driver):
    def set_db(self, attenuation_db: float) -> float:
        found_db = self._session.set(_SETTING, _ATTENUATION, attenuation_db)
        self._session.link.query("*OPC?", replies.complete)  # The relays have to settle.
        return found_db

    def rehearse(self) -> None:
        self.set_db(self._session.get(_SETTING))


FAMILY = Family("rs-rsc", r"ROHDE[^,]*,RSC", RscAttenuator)
