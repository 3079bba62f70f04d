"""An R&S RSC step attenuator with steps of 0.1 dB."""

from calts_bench.simulators.links.scpi_device import ScpiDevice
from calts_bench.simulators.site.state import Site

_SWITCHING_S = 0.025


class RscAttenuator(ScpiDevice):
    left_over = ("ATT1:ATT 87.3",)

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Rohde&Schwarz,RSC,1313.8004K04/CALTS-SIM-A1,1.20", speed)
        self._site = site
        self.number("ATTenuator1:ATTenuation", "attenuation", site.attenuator_db, (0.0, 139.9), "DB", 0.1)

    def changed(self, key: str) -> None:
        self.occupy(_SWITCHING_S)
        self._site.attenuator_db = self.numbers["attenuation"]
