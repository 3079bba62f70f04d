"""From the bench file's tables to open drivers."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

from calts_bench.basics.names import Role
from calts_bench.basics.standard import SurveyBand
from calts_bench.drivers.connect import FAMILIES, open_attenuator, open_receiver, open_source, open_vna
from calts_bench.drivers.links.addresses import adapter_of
from calts_bench.drivers.masts.connect import FAMILIES as MAST_FAMILIES
from calts_bench.drivers.masts.connect import open_mast
from calts_bench.drivers.roles import Endpoint, Identity, Instrument, MastOptions, Traffic
from calts_bench.errors import InputError
from calts_bench.record.locks import device_keys, instrument_lock
from calts_bench.settings.bench import Bench
from calts_bench.settings.instruments import MANUAL

_HAND_SET_ROLES = ("mast", "attenuator")


def family_names(role: Role) -> tuple[str, ...]:
    driven = tuple(MAST_FAMILIES if role == "mast" else FAMILIES[role])
    return (*driven, MANUAL) if role in _HAND_SET_ROLES else driven


def check_role(bench: Bench, role: Role) -> None:
    table = bench.instruments.get(role)
    if table is None:
        raise InputError(f"{role}: this work needs a [{role}] table; add it to the bench file.")
    if table.family not in ("auto", *family_names(role)):
        raise InputError(
            f"{role}.family: {table.family!r} is unknown; use auto, {', '.join(family_names(role))}."
        )
    if not table.manual and not table.address:
        raise InputError(f"{role}.address: it is blank; fill in the instrument's address.")


def driven_roles(bench: Bench, roles: Sequence[Role]) -> list[Role]:
    """The roles that have a driver; the others are set by hand."""
    for role in roles:
        check_role(bench, role)
    return [role for role in roles if not bench.instruments[role].manual]


def lock_keys(bench: Bench, role: Role) -> set[str]:
    """An adapter has one port or connection, so its whole bus belongs to one process."""
    address = bench.instruments[role].address
    return device_keys(adapter_of(address, bench.gpib_adapter) or address)


@contextmanager
def reserved(bench: Bench, roles: Sequence[Role]) -> Iterator[None]:
    # One GPIB adapter or gateway can serve several roles.
    users: dict[str, str] = {}
    for role in driven_roles(bench, roles):
        address = bench.instruments[role].address
        adapter = adapter_of(address, bench.gpib_adapter)
        for key in sorted(lock_keys(bench, role)):
            users.setdefault(key, f"The GPIB adapter at {adapter}" if adapter else f"The {role} at {address}")
    with ExitStack() as locks:
        for key, what in users.items():
            locks.enter_context(instrument_lock(key, what))
        yield


def reserved_by_serial(role: Role, identity: Identity) -> AbstractContextManager[None]:
    """One instrument may have addresses with nothing in common, such as GPIB and LAN."""
    if identity.simulated or not identity.serial.strip("0"):
        return nullcontext()
    key = f"{role} {identity.model} {identity.serial}".lower()
    return instrument_lock(key, f"The {role} {identity.model} {identity.serial}")


def endpoint_of(bench: Bench, role: Role) -> Endpoint:
    table = bench.instruments[role]
    return Endpoint(
        role=role,
        address=table.address,
        family=table.family,
        timeout_s=table.timeout_s,
        visa_library=bench.visa_library,
        baud=table.baud,
        profile_name=table.profile,
        profile_text=bench.attachments.get(table.profile, ""),
        gpib_adapter=bench.gpib_adapter,
    )


def open_instrument(bench: Bench, role: Role, traffic: Traffic, *, stop_first: bool = False) -> Instrument:
    endpoint = endpoint_of(bench, role)
    if role == "generator":
        return open_source(endpoint, traffic)
    if role == "receiver":
        return open_receiver(endpoint, traffic)
    if role == "vna":
        return open_vna(endpoint, traffic)
    if role == "attenuator":
        return open_attenuator(endpoint, traffic)
    mast = bench.mast_table
    options = MastOptions(
        min_height_m=mast.min_height_m,
        max_height_m=mast.max_height_m,
        axis=mast.axis,
        tolerance_m=bench.tolerances.rx_height_m,
        settle_s=mast.settle_s,
        poll_s=mast.poll_s,
        start_timeout_s=mast.start_timeout_s,
        move_timeout_s=mast.move_timeout_s,
        turning_s=mast.turning_s,
    )
    return open_mast(endpoint, options, traffic, stop_first=stop_first)


def sweep_roles(bench: Bench, use_vna: bool) -> tuple[Role, ...]:
    return ("vna", "mast") if use_vna else (*bench.level_roles, "mast")


def checked_sweep_roles(bench: Bench, use_vna: bool, bands: Iterable[SurveyBand]) -> tuple[Role, ...]:
    roles = sweep_roles(bench, use_vna)
    driven_roles(bench, roles)
    for band in bands:
        bench.mast_table.check_reach(band.rx_height_m, "the sweep needs a height of")
    return roles
