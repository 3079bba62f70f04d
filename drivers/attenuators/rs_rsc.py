"""The Rohde & Schwarz RSC step attenuator."""

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import Quantity, Session, setting
from calts_bench.drivers.roles import Identity

MODELS = r"ROHDE[^,]*,RSC"
# Its calibration table is looked up by setting, so a neighbouring step will not do.
_ATTENUATION = Quantity("attenuation", "dB", tolerance=0.001)


class RscAttenuator:
    def __init__(self, session: Session) -> None:
        self._session = session

    @property
    def identity(self) -> Identity:
        return self._session.identity

    def pending_errors(self) -> list[str]:
        return self._session.pending_errors()

    def set_db(self, attenuation_db: float) -> float:
        found_db = self._session.set(setting("ATT1:ATT"), _ATTENUATION, attenuation_db)
        self._session.link.query("*OPC?", replies.complete)  # The relays have to settle.
        return found_db

    def close(self) -> None:
        self._session.link.close()
