"""TOML command profiles: a generator or an analyser described without Python."""

import re
import tomllib
from functools import partial
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from calts_bench.drivers.generators.generator import GeneratorDialect, OutputStatus
from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.faults import overloaded, unlevelled
from calts_bench.drivers.links.link import Framing
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.links.scpi_settings import PLACEHOLDER, Output, Setting
from calts_bench.drivers.receivers.receiver import ReceiverDialect
from calts_bench.drivers.roles import Endpoint
from calts_bench.errors import InputError

VERSION = 1
MAX_PROFILE_CHARACTERS = 65536
_LINE_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


def _line(text: str, *, queries: int, values: int) -> str:
    if not (0 < len(text.strip()) <= 200 and text.isascii() and text.isprintable()):
        raise ValueError("must be one line of 1 to 200 ASCII characters")
    if text.count("?") != queries:
        raise ValueError(
            'must hold exactly one "?"' if queries else "must not be a query: nothing reads its reply"
        )
    if text.count(PLACEHOLDER) != values or re.search("[{}]", text.replace(PLACEHOLDER, "")):
        raise ValueError(
            f"must hold {PLACEHOLDER} once, and no other braces" if values else "takes no braces"
        )
    return text.strip()


Command = Annotated[str, AfterValidator(partial(_line, queries=0, values=0))]
Template = Annotated[str, AfterValidator(partial(_line, queries=0, values=1))]
Query = Annotated[str, AfterValidator(partial(_line, queries=1, values=0))]
Commands = Annotated[list[Command], Field(max_length=50)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class _Number(_Table):
    set: Template
    query: Query

    def setting(self) -> Setting:
        return Setting(self.set, self.query, parse=partial(_without_unit, "dBm|dB|s"))


class _Frequency(_Number):
    unit: Literal["Hz", "kHz", "MHz", "GHz"] = "Hz"

    def setting(self) -> Setting:
        scale = replies.HERTZ_PER_UNIT[self.unit]
        return Setting(self.set, self.query, scale, partial(_frequency_in, scale))


def _without_unit(units: str, reply: str) -> float:
    return replies.number(re.sub(f"(?i)({units})$", "", reply))


def _frequency_in(scale: float, reply: str) -> float:
    """Some instruments answer "4MHz"."""
    for unit, hertz in reversed(replies.HERTZ_PER_UNIT.items()):
        if reply.lower().endswith(unit.lower()):
            return _without_unit(unit, reply) * hertz / scale
    return replies.number(reply)


class _Output(_Table):
    on: Command
    off: Command
    query: Query


class _StatusBits(_Table):
    query: Query
    bits: Annotated[list[Annotated[int, Field(ge=0, le=15)]], Field(min_length=1)]

    def any_set(self, session: Session) -> bool:
        status = session.link.ask_parsed(self.query, replies.whole)
        return any(status >> bit & 1 for bit in self.bits)


class _Reading(_Table):
    start: Commands = []
    wait: Query | None = None
    query: Query
    unit: Literal["dBm", "dBuV"] = "dBm"


class _Link(_Table):
    write_end: Literal["LF", "CR", "CRLF"] = "LF"
    read_end: Literal["LF", "CR", "CRLF"] = "LF"
    baud: Annotated[int, Field(ge=50, le=4_000_000)] = 9600


class Profile(_Table):
    version: int
    identity_query: Query = "*IDN?"
    identity_contains: str = ""
    error_query: Query | Literal[""] = "SYST:ERR?"
    setup: Commands = []
    link: _Link = _Link()
    frequency: _Frequency

    @property
    def framing(self) -> Framing:
        return Framing(_LINE_ENDS[self.link.write_end], _LINE_ENDS[self.link.read_end][-1], self.link.baud)


class GeneratorProfile(Profile):
    role: Literal["generator"]
    level: _Number
    output: _Output
    unlevelled: _StatusBits | None = None

    def dialect(self) -> GeneratorDialect:
        output = Output(self.output.on, self.output.off, self.output.query)
        return GeneratorDialect(
            self.frequency.setting(), self.level.setting(), output, self._status, tuple(self.setup)
        )

    def _status(self, session: Session) -> OutputStatus:
        on = session.link.ask_parsed(self.output.query, replies.switch)
        if self.unlevelled and self.unlevelled.any_set(session):
            return OutputStatus(on, unlevelled())
        session.errors.check("a measurement")
        return OutputStatus(on, None)


class ReceiverProfile(Profile):
    role: Literal["receiver"]
    bandwidth: _Frequency
    measuring_time: _Number | None = None
    attenuation: _Number | None = None
    reference_level: _Number | None = None
    reading: _Reading
    overload: _StatusBits | None = None

    def dialect(self) -> ReceiverDialect:
        return ReceiverDialect(
            frequency=self.frequency.setting(),
            bandwidth=self.bandwidth.setting(),
            measuring_time=self.measuring_time.setting() if self.measuring_time else None,
            attenuation=self.attenuation.setting() if self.attenuation else None,
            reference_level=self.reference_level.setting() if self.reference_level else None,
            measure_dbm=self._measure_dbm,
            flags_overload=self.overload is not None,
            setup=tuple(self.setup),
        )

    def _measure_dbm(self, session: Session, extra_s: float) -> float:
        for command in self.reading.start:
            session.write(command)
        if self.reading.wait:
            session.link.ask_parsed(self.reading.wait, replies.complete, extra_s)
        levels = session.link.ask_parsed(
            self.reading.query, lambda text: replies.numbers(text.rstrip(",")), extra_s
        )
        if self.overload and self.overload.any_set(session):
            raise overloaded()
        session.errors.check("a measurement")
        offset_db = replies.DBUV_AT_0_DBM if self.reading.unit == "dBuV" else 0.0
        return replies.mean_power_dbm([level - offset_db for level in levels])


P = TypeVar("P", bound=Profile)


def read_profile(endpoint: Endpoint, kind: type[P]) -> P:
    """Raises InputError naming the file, the key and the cause."""
    name = endpoint.profile_name or f"the {endpoint.role}'s profile"
    if len(endpoint.profile_text) > MAX_PROFILE_CHARACTERS:
        raise InputError(f"{name}: a profile may have {MAX_PROFILE_CHARACTERS} characters at most.")
    try:
        tables = tomllib.loads(endpoint.profile_text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: this is not valid TOML: {error}.") from None
    if tables.get("version") != VERSION:
        raise InputError(
            f"{name}: version: this program reads profiles that begin with `version = {VERSION}`. "
            "Add that line, or update calts-bench if the profile is newer."
        )
    try:
        return kind.model_validate(tables)
    except ValidationError as invalid:
        # A wrong role or a misspelt key explains the keys that are then missing.
        first = min(invalid.errors(), key=lambda item: (item["loc"] != ("role",), item["type"] == "missing"))
        key = ".".join(str(part) for part in first["loc"] if "[" not in str(part))
        causes = {"missing": "this key is missing", "extra_forbidden": "there is no such key"}
        cause = causes.get(first["type"], first["msg"].removeprefix("Value error, "))
        raise InputError(f"{name}: {key}: {cause}. See docs/reference/instruments.md.") from None
