"""The TOML command profile that describes an ASCII mast controller. See config/profile-mast.toml."""

import re
import tomllib
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from calts_bench.drivers.links.link import Framing
from calts_bench.errors import InputError

MAX_PROFILE_CHARACTERS = 65536
METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_LINE_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


def _one_line(text: str) -> str:
    if not (text.isascii() and text.isprintable() and len(text) <= 200):
        raise ValueError("must be one line of at most 200 ASCII characters")
    return text.strip()


def _go_command(text: str) -> str:
    if not _one_line(text):
        raise ValueError("must not be blank")
    if re.search(r"[{}]", re.sub(r"\{(axis|height)\}", "", text)):
        raise ValueError("may hold only {axis} and {height} in braces")
    if re.search(r"(?i)CP *([-+.\d]|\{height\})", text):
        raise ValueError("must not be CP with a number, which redefines the position without moving")
    return text.strip()


def _command(text: str) -> str:
    if "{height}" in text:
        raise ValueError("must not hold {height}; only `go` may")
    return _go_command(text)


Text = Annotated[str, AfterValidator(_one_line)]
Command = Annotated[str, AfterValidator(_command)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Line(_Table):
    write_end: Literal["LF", "CR", "CRLF"] = "LF"
    read_end: Literal["LF", "CR", "CRLF"] = "LF"
    baud: int = Field(default=9600, ge=50, le=4_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1


class _Height(_Table):
    unit: Literal["m", "cm", "mm"]
    decimals: int = Field(ge=0, le=6)
    suffix: Text = ""


class _Commands(_Table):
    select: list[Command] = Field([], max_length=10)
    go: Annotated[str, AfterValidator(_go_command)]
    stop: Command
    position: Command
    busy: Command | None = None
    lower_limit: Command | None = None
    upper_limit: Command | None = None
    polarisation: Command | None = None
    turn_horizontal: Command | None = None
    turn_vertical: Command | None = None
    error: Command | None = None


class _Replies(_Table):
    acknowledgement: Text = ""
    moving: Text = ""
    idle: Text = ""
    horizontal: Text = ""
    vertical: Text = ""
    no_error: Text = ""


class MastProfile(_Table):
    version: Literal[1]
    role: Literal["mast"]
    name: str = Field("profile", max_length=100)
    axis: Text = ""
    identity_query: Command = "*IDN?"
    identity_contains: Text = ""
    link: _Line = _Line()
    height: _Height
    commands: _Commands
    replies: _Replies = _Replies()

    @property
    def framing(self) -> Framing:
        link = self.link
        read_ends = "\r\n\0" if link.read_end == "CR" else "\n\r\0"
        return Framing(
            _LINE_ENDS[link.write_end], read_ends, link.baud, link.data_bits, link.parity, link.stop_bits
        )

    @property
    def resolution_m(self) -> float:
        return METRES_PER_UNIT[self.height.unit] * 10.0**-self.height.decimals

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        commands, replies = self.commands, self.replies
        if "{height}" not in commands.go:
            raise ValueError("commands.go must hold {height}")
        if self.resolution_m > 0.0101:
            raise ValueError("height.decimals must resolve 1 cm or less")
        if bool(commands.lower_limit) != bool(commands.upper_limit):
            raise ValueError("commands.lower_limit and commands.upper_limit go together")
        if bool(commands.turn_horizontal) != bool(commands.turn_vertical):
            raise ValueError("commands.turn_horizontal and commands.turn_vertical go together")
        if commands.busy and len({replies.moving, replies.idle} - {""}) < 2:
            raise ValueError("commands.busy needs different replies.moving and replies.idle")
        if commands.polarisation and len({replies.horizontal, replies.vertical} - {""}) < 2:
            raise ValueError("commands.polarisation needs different replies.horizontal and replies.vertical")
        if commands.error and not replies.no_error:
            raise ValueError("commands.error needs replies.no_error")
        return self


def parse_profile(name: str, text: str) -> MastProfile:
    def refused(cause: str) -> InputError:
        return InputError(f"{name or 'mast profile'}: {cause}. See docs/reference/masts.md.")

    if len(text) > MAX_PROFILE_CHARACTERS:
        raise refused(f"a profile may have at most {MAX_PROFILE_CHARACTERS} characters")
    try:
        return MastProfile.model_validate(tomllib.loads(text.removeprefix("\ufeff")))
    except ValidationError as error:
        # A misspelt key is also a missing one; the spelling is the more useful to hear of.
        first = min(
            error.errors(), key=lambda e: (e["loc"] not in [("version",), ("role",)], e["type"] == "missing")
        )
        cause = {"extra_forbidden": "unknown key", "missing": "this key is needed"}.get(
            first["type"], first["msg"]
        )
        place = ".".join(map(str, first["loc"]))
        raise refused(f"{place}: {cause}".replace("Value error, ", "").removeprefix(": ")) from None
    except (ValueError, RecursionError) as error:
        raise refused(f"not valid TOML ({error})") from None
