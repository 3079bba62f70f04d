"""Open an instrument with the driver that its *IDN? reply, its family name or its profile calls for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from calts_bench.basics.names import Role
from calts_bench.drivers.attenuators import rs_rsc
from calts_bench.drivers.generators import keysight, rs
from calts_bench.drivers.generators.generator import Generator
from calts_bench.drivers.links.error_queue import ErrorQueue
from calts_bench.drivers.links.family import Family, plain
from calts_bench.drivers.links.link import Framing, Link, open_link
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import SettingError
from calts_bench.drivers.profiles import GeneratorProfile, Profile, ReceiverProfile, read_profile
from calts_bench.drivers.receivers import agilent_psa, keysight_x, rigol, rs_esr, rs_fsv, siglent
from calts_bench.drivers.receivers.receiver import ScpiReceiver
from calts_bench.drivers.roles import Attenuator, Endpoint, Identity, Receiver, Source, Traffic, Vna
from calts_bench.drivers.vnas import keysight_ena, keysight_pna, rs_znb
from calts_bench.errors import InputError, InstrumentError

T = TypeVar("T")

_GENERATORS = (keysight.FAMILY, rs.FAMILY)
_RECEIVERS = (
    keysight_x.FAMILY,
    agilent_psa.FAMILY,
    rs_fsv.FAMILY,
    rs_esr.FAMILY,
    siglent.FAMILY,
    rigol.FAMILY,
)
_VNAS = (keysight_pna.FAMILY, keysight_ena.FAMILY, rs_znb.FAMILY)
_ATTENUATORS = (rs_rsc.FAMILY,)
_BY_ROLE: dict[Role, Sequence[Family[object]]] = {
    "generator": _GENERATORS,
    "receiver": _RECEIVERS,
    "vna": _VNAS,
    "attenuator": _ATTENUATORS,
}
FAMILIES: dict[str, tuple[str, ...]] = {
    role: tuple(family.name for family in families) for role, families in _BY_ROLE.items()
}


def detector_of(family_name: str) -> str:
    named = (family.detector for family in _RECEIVERS if family.name == family_name)
    return next(named, "As the command profile sets it")


def open_source(endpoint: Endpoint, traffic: Traffic | None = None) -> Source:
    if endpoint.profile_text:
        profile = read_profile(endpoint, GeneratorProfile)
        return Generator(_profile_session(endpoint, traffic, profile), profile.dialect())
    return _open_one_of(_GENERATORS, "generator", endpoint, traffic)


def open_receiver(endpoint: Endpoint, traffic: Traffic | None = None) -> Receiver:
    if endpoint.profile_text:
        profile = read_profile(endpoint, ReceiverProfile)
        return ScpiReceiver(_profile_session(endpoint, traffic, profile), profile.dialect())
    return _open_one_of(_RECEIVERS, "receiver", endpoint, traffic)


def open_vna(endpoint: Endpoint, traffic: Traffic | None = None) -> Vna:
    return _open_one_of(_VNAS, "vna", endpoint, traffic)


def open_attenuator(endpoint: Endpoint, traffic: Traffic | None = None) -> Attenuator:
    return _open_one_of(_ATTENUATORS, "attenuator", endpoint, traffic)


def recognise(idn: str) -> tuple[Role, str] | None:
    """The role and family of the instrument that gives this *IDN? reply."""
    for role, families in _BY_ROLE.items():
        for family in families:
            if re.match(family.models, plain(idn)):
                return role, family.name
    return None


def _open_one_of(families: Sequence[Family[T]], role: str, endpoint: Endpoint, traffic: Traffic | None) -> T:
    named = endpoint.family.strip().lower()
    if endpoint.profile_text:
        raise InputError(
            f"{role}: it cannot have a command profile. Name one of the families {_choices(role)}."
        )
    if named not in ("auto", *FAMILIES[role]):
        raise InputError(
            f'{role}: there is no family {endpoint.family!r}. Choose "auto" or one of {_choices(role)}.'
        )
    with _opened(endpoint, traffic, Framing()) as link:
        # A link that has hung gives no identity, so the advice cannot wait for one.
        link.advice = _link_advice([each for each in families if named in ("auto", each.name)], endpoint)
        idn = link.identify()
        family = families[FAMILIES[role].index(_family_name(link, idn, role, named))]
        errors = ErrorQueue(link, family.name, family.error_query, family.faults_by_code)
        session = Session(link, _identity(family.name, idn), errors)
        link.advice = _link_advice([family], endpoint)
        if link.advice:
            session.caution(link.advice)
        return family.driver(session)


def _family_name(link: Link, idn: str, role: str, named: str) -> str:
    found_role, family = recognise(idn) or (role, named)
    if found_role != role:
        problem = f"{idn!r} is no {role} but of the {found_role} family {family}"
        raise InstrumentError(link.name, problem, "Check the addresses in the bench file.")
    if family == "auto":
        profile = ", or describe it in a command profile" if role in ("generator", "receiver") else ""
        raise SettingError(
            link.name,
            f"{idn!r} is not a known model",
            f"If it takes the commands of a known family, set `family` in the bench file to one of "
            f"{_choices(role)}{profile} (see docs/reference/instruments.md).",
            "family",
        )
    if named not in ("auto", family):
        raise SettingError(
            link.name,
            f"{idn!r} is of the family {family}, not {named}",
            f'Check the address, or set family = "{family}" or "auto" in the bench file.',
            "family",
        )
    return family


def _choices(role: str) -> str:
    return ", ".join(f'"{family}"' for family in FAMILIES[role])


def _link_advice(families: Sequence[Family[object]], endpoint: Endpoint) -> str:
    poor_links = [family.poor_link for family in families if family.poor_link]
    address = endpoint.address.strip()
    return " ".join(poor.advice for poor in poor_links if re.search(poor.addresses, address, re.IGNORECASE))


def _profile_session(endpoint: Endpoint, traffic: Traffic | None, profile: Profile) -> Session:
    with _opened(endpoint, traffic, profile.framing) as link:
        idn = link.identify(profile.identity_query)
        if profile.identity_contains.lower() not in idn.lower():
            raise SettingError(
                link.name,
                f"{idn!r} does not contain {profile.identity_contains!r}, as its profile requires",
                "Check the address and the profile named in the bench file.",
                "profile",
            )
        return Session(link, _identity("profile", idn), ErrorQueue(link, "profile", profile.error_query))


@contextmanager
def _opened(endpoint: Endpoint, traffic: Traffic | None, framing: Framing) -> Iterator[Link]:
    """A link that stays open unless the block fails."""
    link = open_link(endpoint, traffic, framing)
    try:
        yield link
    except BaseException:
        link.close()
        raise


def _identity(family: str, idn: str) -> Identity:
    return Identity(family, idn, *(field.strip() for field in idn.split(",", 3)))
