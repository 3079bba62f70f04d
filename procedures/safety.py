"""RF off and mast stopped."""

from collections.abc import Callable
from dataclasses import dataclass

from calts_bench.drivers.roles import Attenuator, Mast, Receiver, Source, Vna
from calts_bench.errors import InstrumentError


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
    """Try everything, whatever fails. The mast goes first: it is the one that can hurt."""
    actions: list[tuple[str, Callable[[], None], str]] = [
        (role, source.rf_off, "RF MAY STILL BE ON: switch it off at the instrument.")
        for role, source in instruments.sources.items()
    ]
    if instruments.mast:
        actions.insert(
            0, ("mast", instruments.mast.stop, "THE MAST MAY BE MOVING: stop it at its controller.")
        )
    failures = []
    for role, action, remedy in actions:
        try:
            action()
        except (Exception, KeyboardInterrupt) as error:
            failures.append((role, getattr(error, "problem", repr(error)), remedy))
    if failures:
        roles, problems, remedies = zip(*failures, strict=True)
        raise InstrumentError(
            " and ".join(roles), f"could not be made safe ({'; '.join(problems)})", " ".join(remedies)
        )
