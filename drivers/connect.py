"""Open an instrument with the driver that its *IDN? reply, its family name or its profile calls for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from calts_bench.drivers.attenuators import rs_rsc as attenuator_rs_rsc
from calts_bench.drivers.generators import keysight as generator_keysight
from calts_bench.drivers.generators import rs as generator_rs
from calts_bench.drivers.generators.generator import Generator
from calts_bench.drivers.links.link import Framing, Link, open_link
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.profiles import GeneratorProfile, Profile, ReceiverProfile, read_profile
from calts_bench.drivers.receivers import keysight_x as receiver_keysight_x
from calts_bench.drivers.receivers import rigol as receiver_rigol
from calts_bench.drivers.receivers import rs_esr as receiver_rs_esr
from calts_bench.drivers.receivers import rs_fsv as receiver_rs_fsv
from calts_bench.drivers.receivers import siglent as receiver_siglent
from calts_bench.drivers.receivers.receiver import ScpiReceiver
from calts_bench.drivers.roles import Attenuator, Endpoint, Identity, Receiver, Source, Traffic, Vna
from calts_bench.drivers.vnas import keysight_ena as vna_keysight_ena
from calts_bench.drivers.vnas import keysight_pna as vna_keysight_pna
from calts_bench.drivers.vnas import rs_znb as vna_rs_znb
from calts_bench.drivers.vnas.vna import ScpiVna
from calts_bench.errors import InputError, InstrumentError

_MODULES = {
    "generator": {"keysight": generator_keysight, "rs": generator_rs},
    "receiver": {
        "keysight-x": receiver_keysight_x,
        "rs-fsv": receiver_rs_fsv,
        "rs-esr": receiver_rs_esr,
        "siglent": receiver_siglent,
        "rigol": receiver_rigol,
    },
    "vna": {"keysight-pna": vna_keysight_pna, "keysight-ena": vna_keysight_ena, "rs-znb": vna_rs_znb},
    "attenuator": {"rs-rsc": attenuator_rs_rsc},
}
FAMILIES: dict[str, tuple[str, ...]] = {role: tuple(modules) for role, modules in _MODULES.items()}


def open_source(endpoint: Endpoint, traffic: Traffic | None = None) -> Source:
    if endpoint.profile_text:
        profile = read_profile(endpoint, GeneratorProfile)
        return Generator(_profile_session(endpoint, traffic, profile), profile.dialect())
    session = _family_session("generator", endpoint, traffic)
    return Generator(session, _MODULES["generator"][session.identity.family].DIALECT)


def open_receiver(endpoint: Endpoint, traffic: Traffic | None = None) -> Receiver:
    if endpoint.profile_text:
        profile = read_profile(endpoint, ReceiverProfile)
        return ScpiReceiver(_profile_session(endpoint, traffic, profile), profile.dialect())
    session = _family_session("receiver", endpoint, traffic)
    return ScpiReceiver(session, _MODULES["receiver"][session.identity.family].DIALECT)


def open_vna(endpoint: Endpoint, traffic: Traffic | None = None) -> Vna:
    session = _family_session("vna", endpoint, traffic)
    return ScpiVna(session, _MODULES["vna"][session.identity.family].DIALECT)


def open_attenuator(endpoint: Endpoint, traffic: Traffic | None = None) -> Attenuator:
    return attenuator_rs_rsc.RscAttenuator(_family_session("attenuator", endpoint, traffic))


def recognise(idn: str) -> tuple[str, str] | None:
    """The role and family of the instrument that gives this *IDN? reply."""
    plain = re.sub(r"\s*,\s*", ",", idn.strip().upper())
    for role, modules in _MODULES.items():
        for family, module in modules.items():
            if re.match(module.MODELS, plain):
                return role, family
    return None


def _family_session(role: str, endpoint: Endpoint, traffic: Traffic | None) -> Session:
    named = endpoint.family.strip().lower()
    choices = ", ".join(f'"{family}"' for family in FAMILIES[role])
    if endpoint.profile_text:
        raise InputError(f"{role}: it cannot have a command profile. Name one of the families {choices}.")
    if named not in ("auto", *FAMILIES[role]):
        raise InputError(
            f'{role}: there is no family {endpoint.family!r}. Choose "auto" or one of {choices}.'
        )
    with _opened(endpoint, traffic, Framing()) as link:
        idn = link.identify()
        found_role, family = recognise(idn) or (role, named)
        if found_role != role:
            problem = f"{idn!r} is no {role} but of the {found_role} family {family}"
            raise InstrumentError(link.name, problem, "Check the addresses in the bench file.")
        if family == "auto":
            profile = ", or describe it in a command profile" if role in ("generator", "receiver") else ""
            raise InstrumentError(
                link.name,
                f"{idn!r} is not a known model",
                f"If it takes the commands of a known family, set `family` in the bench file to one of "
                f"{choices}{profile} (see docs/instruments.md).",
            )
        if named not in ("auto", family):
            raise InstrumentError(
                link.name,
                f"{idn!r} is of the family {family}, not {named}",
                f'Check the address, or set family = "{family}" or "auto" in the bench file.',
            )
        return Session(link, _identity(family, idn))


def _profile_session(endpoint: Endpoint, traffic: Traffic | None, profile: Profile) -> Session:
    with _opened(endpoint, traffic, profile.framing) as link:
        idn = link.identify(profile.identity_query)
        if profile.identity_contains.lower() not in idn.lower():
            raise InstrumentError(
                link.name,
                f"{idn!r} does not contain {profile.identity_contains!r}, as its profile requires",
                "Check the address and the profile named in the bench file.",
            )
        return Session(link, _identity("profile", idn), profile.error_query)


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
