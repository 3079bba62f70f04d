"""First contact: what answers at an address, before there is any bench file."""

import re
from contextlib import closing
from pathlib import Path

from calts_bench.basics.names import Role
from calts_bench.drivers.connect import recognise
from calts_bench.drivers.links.link import open_link
from calts_bench.drivers.roles import Endpoint, Traffic
from calts_bench.errors import InputError, InstrumentError
from calts_bench.jobs.doctor.instruments import examine_instrument
from calts_bench.jobs.doctor.results import Finding
from calts_bench.settings.loading import bench_from_tables

_SUBJECT = "instrument"
_ADDRESS = re.compile(r"(?i)(tcp://)?[^/\\\s]+:\d+|(TCPIP|GPIB|USB)\d*::[^/\\]+|\d+(\.\d+){3}")
_IDENTITY_TIMEOUT_S = 2.0


def is_address(given: str) -> bool:
    return bool(_ADDRESS.fullmatch(given.strip())) and not Path(given).is_file()


def examine_address(address: str, traffic: Traffic) -> list[Finding]:
    """With a bench file's default settings."""
    found = _identify(address, traffic)
    role: Role = "mast" if isinstance(found, InstrumentError) else found  # Masts end their lines otherwise.
    bench = bench_from_tables({role: {"address": address}}, "The address", Path())
    findings = examine_instrument(bench, role, traffic)
    if isinstance(found, InstrumentError) and findings[0].status == "problem":
        return [Finding.of(_SUBJECT, found, None)]
    return [*findings, Finding(role, "ok", f'In the bench file, put address = "{address}" under [{role}].')]


def _identify(address: str, traffic: Traffic) -> Role | InstrumentError:
    endpoint = Endpoint("receiver", address, timeout_s=_IDENTITY_TIMEOUT_S)  # Its role is not known yet.
    try:
        with closing(open_link(endpoint, lambda _, *line: traffic(_SUBJECT, *line))) as link:
            idn = link.identify()
    except InstrumentError as fault:
        return InstrumentError(address, fault.problem, fault.remedy)
    except InputError as error:
        raise InputError(str(error).replace(f"{endpoint.role}: the", "The", 1)) from None
    if known := recognise(idn):
        return known[0]
    remedy = "Put it in a bench file with a family or a command profile (see docs/reference/instruments.md)."
    return InstrumentError(address, f"it answers as {idn!r}, which is not a known model", remedy)
