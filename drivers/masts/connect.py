"""Open a mast: choose the driver by name, by command profile, or from the reply to *IDN?."""

import math
import re
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from calts_bench.drivers.links.link import Framing, Link, PassingFault, open_link
from calts_bench.drivers.masts.controller import Controller, checked_axis
from calts_bench.drivers.masts.emcenter import EMCENTER_FRAMING, EmCenter
from calts_bench.drivers.masts.ets_2090 import Ets2090
from calts_bench.drivers.masts.innco import Innco
from calts_bench.drivers.masts.maturo import Maturo, maturo_framing
from calts_bench.drivers.masts.motion import SupervisedMast
from calts_bench.drivers.roles import Endpoint, Mast, MastOptions, Traffic
from calts_bench.errors import InputError


@dataclass(frozen=True)
class _Family:
    idn_pattern: str
    framing: Callable[[str], Framing]  # From the address.
    controller: Callable[[Link, MastOptions], Controller]


_FAMILIES = {
    "emcenter": _Family(r"EMCenter|EMControl", lambda _: EMCENTER_FRAMING, EmCenter),
    "ets-2090": _Family(r"(EMCO|ETS[^,]*), *2090", lambda _: Framing(), Ets2090),
    "innco": _Family(r"CO ?3000", lambda _: Framing(), Innco),
    "maturo": _Family(r"maturo|\b(NCD|MCU|FCU)", maturo_framing, Maturo),
}
FAMILIES = tuple(_FAMILIES)


def open_mast(
    endpoint: Endpoint,
    options: MastOptions | None = None,
    traffic: Traffic | None = None,
    *,
    stop_first: bool = False,
) -> Mast:
    """Identify the controller and its axis. Nothing moves. `stop_first` stops even an unfit mast."""
    options = options or MastOptions()
    _check_options(options)
    framing, make_controller = _driver(endpoint, traffic)
    link = open_link(endpoint, traffic, framing)
    try:
        controller = make_controller(link, options)
        mast = SupervisedMast(controller, options)
        if stop_first:
            mast.stop()
        controller.check_fit()
        mast.read_limits()
        return mast
    except BaseException:
        link.close()
        raise


def stop_command(endpoint: Endpoint, axis: str) -> tuple[Framing, str] | None:
    """What `send_stop` sends, for a controller that has not been identified. None if its family is "auto"."""
    if endpoint.profile_text or endpoint.profile_name:
        from calts_bench.drivers.masts.profile import parse_profile

        profile = parse_profile(endpoint.profile_name, endpoint.profile_text)
        command = profile.commands.stop
        if "{axis}" in command:
            axis = checked_axis(axis.strip() or profile.axis, r"(?!.*CP)[A-Z0-9]{1,8}", "")
        return profile.framing, command.replace("{axis}", axis)
    name = endpoint.family.strip().lower()
    if name not in _FAMILIES:
        return None
    prefix = checked_axis(axis, r"[1-7][AB]:?", "1A").rstrip(":") + ":" if name == "emcenter" else ""
    return _FAMILIES[name].framing(endpoint.address), f"{prefix}ST"


def _driver(
    endpoint: Endpoint, traffic: Traffic | None
) -> tuple[Framing, Callable[[Link, MastOptions], Controller]]:
    if endpoint.profile_text or endpoint.profile_name:
        from calts_bench.drivers.masts.profile import parse_profile
        from calts_bench.drivers.masts.profiled import ProfiledMast

        profile = parse_profile(endpoint.profile_name, endpoint.profile_text)
        return profile.framing, lambda link, options: ProfiledMast(link, options, profile)
    name = endpoint.family.strip().lower()
    if name == "auto":
        name = _probe(endpoint, traffic)
    if name not in _FAMILIES:
        raise InputError(
            f'mast: unknown family {endpoint.family!r}. Use "auto" or one of {", ".join(FAMILIES)}.'
        )
    return _FAMILIES[name].framing(endpoint.address), _FAMILIES[name].controller


def _probe(endpoint: Endpoint, traffic: Traffic | None) -> str:
    # Only the EMCenter has a serial port. Elsewhere every family takes LF.
    on_a_bus = re.match(r"(?i)\s*(tcp://|TCPIP|GPIB|USB|VXI)", endpoint.address)
    framing = Framing(read_ends="\n\r\0") if on_a_bus else EMCENTER_FRAMING
    with closing(open_link(endpoint, traffic, framing)) as link:

        def recognise() -> str:
            idn = link.ask("*IDN?")
            for name, family in _FAMILIES.items():
                if re.search(family.idn_pattern, idn, re.IGNORECASE):
                    return name
            raise PassingFault(
                f"it calls itself {idn[:80]!r}, which is no known mast controller",
                f"Check the address, or name its family ({', '.join(FAMILIES)}) or a command profile.",
            )

        return link.retrying(recognise)


def _check_options(options: MastOptions) -> None:
    if not 0 < options.min_height_m < options.max_height_m < math.inf:
        raise InputError("mast: the lowest height must be above 0 and below the highest. Correct the limits.")
    spans = (
        options.tolerance_m,
        options.poll_s,
        options.start_timeout_s,
        options.move_timeout_s,
        options.turning_s,
    )
    if not (all(0 < span < math.inf for span in spans) and 0 <= options.settle_s < options.move_timeout_s):
        raise InputError(
            "mast: its tolerance and times must be positive, and its settle time under its move timeout."
        )
