"""Opens instruments and makes each safe at once. A killed process may have left RF on or the mast moving."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import TypeVar

from calts_bench.basics.names import Role
from calts_bench.drivers.links.addresses import is_on_gpib
from calts_bench.drivers.links.link import Framing, Link, PassingFault
from calts_bench.drivers.masts.connect import stop_command
from calts_bench.drivers.masts.controller import UnfitMastError
from calts_bench.drivers.profiles import GeneratorProfile, read_profile
from calts_bench.drivers.roles import Endpoint, Identity, Instrument, Traffic
from calts_bench.errors import CaltsError
from calts_bench.procedures.safety.safe_state import Instruments, make_safe
from calts_bench.runner.wiring import endpoint_of, open_instrument, reserved_by_serial
from calts_bench.settings.bench import Bench

HAZARD_ROLES: tuple[Role, ...] = ("generator", "vna", "mast")
_RF_OFF = "OUTP:STAT OFF"  # Every built-in generator and VNA family takes this.

T = TypeVar("T")


@dataclass(frozen=True)
class Secured:
    """What came of one instrument. A mast can be safe and still be refused."""

    role: Role
    is_safe: bool
    error: CaltsError | None = None


def all_at_once(work: Callable[[Role], T], roles: Sequence[Role]) -> list[T]:
    """So that an instrument that does not answer holds up no other."""
    with ThreadPoolExecutor(len(HAZARD_ROLES), thread_name_prefix="securing") as pool:
        return list(pool.map(work, roles))


@dataclass
class Opening:
    """What it opens goes into `instruments`, and is closed with `closing`."""

    bench: Bench
    traffic: Traffic
    instruments: Instruments
    closing: ExitStack
    reserving: bool = True
    identities: dict[Role, Identity] = field(default_factory=dict)

    def open_all(self, roles: Sequence[Role]) -> dict[Role, Identity]:
        hazards = [role for role in roles if role in HAZARD_ROLES]
        others = [role for role in roles if role not in HAZARD_ROLES]
        for secured in all_at_once(self.secure, hazards):
            if secured.error:
                raise secured.error
        for role in others:
            self._open(role)
        return {role: self.identities[role] for role in (*hazards, *others)}

    def send_safety_command(self, role: Role) -> None:
        """RF off or the mast's stop, without reading anything. Only if the bench file names the family."""
        endpoint = endpoint_of(self.bench, role)
        with suppress(PassingFault, CaltsError), ExitStack() as closing:  # `secure` reports what is wrong.
            if not (found := self._safety_command(endpoint)):
                return
            framing, command = found
            link = Link(endpoint, self.traffic, framing)
            # A port can be open only once. A GPIB adapter stays open, since an AR488 takes 2 s to open.
            (self.closing if is_on_gpib(endpoint.address) else closing).callback(link.close)
            with link.urgent():
                link.send(command)

    def secure(self, role: Role) -> Secured:
        try:
            self._open(role)
            if role != "mast":  # Opening has stopped that.
                make_safe(Instruments(**{str(role): getattr(self.instruments, role)}))
        except CaltsError as error:
            return Secured(role, isinstance(error, UnfitMastError), error)
        return Secured(role, is_safe=True)

    def _safety_command(self, endpoint: Endpoint) -> tuple[Framing, str] | None:
        if endpoint.role == "mast":
            return stop_command(endpoint, self.bench.mast_table.axis)
        if endpoint.profile_text:
            profile = read_profile(endpoint, GeneratorProfile)
            return profile.framing, profile.output.off
        return None if endpoint.family == "auto" else (Framing(), _RF_OFF)

    def _open(self, role: Role) -> None:
        instrument = open_instrument(self.bench, role, self.traffic, stop_first=True)
        self.closing.callback(_close, instrument)
        if self.reserving:
            self.closing.enter_context(reserved_by_serial(role, instrument.identity))
        setattr(self.instruments, role, instrument)
        self.identities[role] = instrument.identity


def _close(instrument: Instrument) -> None:
    with suppress(CaltsError):
        instrument.close()
