"""RF off and mast stopped."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from calts_bench.drivers.roles import Attenuator, Mast, Receiver, Source, Vna
from calts_bench.errors import InstrumentError

_RF_REMEDY = "RF MAY STILL BE ON: switch it off at the instrument."
_MAST_REMEDY = "THE MAST MAY BE MOVING: stop it at its controller."


@dataclass
class Instruments:
    """What is open. A hand-cranked mast or hand-set attenuator is None."""

    generator: Source | None = None
    receiver: Receiver | None = None
    vna: Vna | None = None
    mast: Mast | None = None
    attenuator: Attenuator | None = None

    @property
    def sources(self) -> dict[str, Source]:
        found = {"generator": self.generator, "vna": self.vna.source if self.vna else None}
        return {role: source for role, source in found.items() if source}


def make_safe(instruments: Instruments) -> None:
    """All at once, so that an instrument that does not answer holds up no other."""
    actions: dict[str, Callable[[], None]] = {"mast": instruments.mast.stop} if instruments.mast else {}
    actions |= {role: source.rf_off for role, source in instruments.sources.items()}
    with ThreadPoolExecutor(thread_name_prefix="make safe") as pool:
        futures = {role: pool.submit(action) for role, action in actions.items()}
    if failures := {role: error for role, future in futures.items() if (error := future.exception())}:
        problems = "; ".join(getattr(error, "problem", repr(error)) for error in failures.values())
        raise InstrumentError(
            " and ".join(failures),
            f"could not be made safe ({problems})",
            " ".join(_MAST_REMEDY if role == "mast" else _RF_REMEDY for role in failures),
        )
