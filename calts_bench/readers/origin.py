"""Where antenna factors came from, and the two comment lines that carry this in a file of factors."""

import re
import unicodedata
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Literal

from calts_bench.basics.polarisation import Polarisation
from calts_bench.readers.geometry import UNSTATED, Geometry

SIMULATED_MARK = "SIMULATED"
LINE_LENGTH = 60  # Of a Keysight file's description, and of its comment.

State = Literal["draft", "issued", "declared"]

_LONGEST_SERIAL = 20
_SHORTEST_MODEL = 6
# Nothing that separates cells, starts a formula, or is missing from a receiver's font.
_UNSAFE = re.compile(r"[^A-Za-z0-9./_+-]+")
_CUT = "~"
_NUMBER = r"(\d{1,3}(?:\.\d{1,6})?)"
_ANTENNA_LINE = re.compile(r"\bAntenna=([^=]{0,300}?) SN=([^=]{0,300}?) Cert=((?: ?[\w./+~-]){0,300})")
_STATE_LINE = re.compile(
    rf"\b(DRAFT|ISSUED)(?: ([a-z-]+))?(?: ([HV]))?(?: d={_NUMBER}m)?(?: h={_NUMBER}m)?"
    rf"(?: (\d{{4}}-\d\d-\d\d))? U=(?:{_NUMBER}dB)?"
)
_POLARISATIONS: dict[str, Polarisation] = {"H": "horizontal", "V": "vertical"}


@dataclass(frozen=True)
class Origin:
    """Factors that calts-bench did not write are "declared": only a serial and a geometry may be known."""

    state: State = "declared"
    model: str = ""
    serial_number: str = ""
    method: str = ""  # Such as "three-antenna".
    geometry: Geometry = UNSTATED
    measured_on: date | None = None
    uncertainty_db: float | None = None  # The largest of any frequency, at 95 %.
    certificate: str = ""
    stated_serial: str = ""  # In the words of a declared file.

    def __str__(self) -> str:
        if self.state == "declared":
            serial = self.stated_serial and f"serial {self.stated_serial}"
            stated = ", ".join(filter(None, (serial, str(self.geometry))))
            return "declared by the laboratory" + (stated and f"; the file states {stated}")
        parts = (
            f"{self.state} certificate {self.certificate}".strip(),
            self.model,
            self.serial_number and f"serial {self.serial_number}",
            self.method and f"{self.method} method",
            str(self.geometry),
            f"measured on {self.measured_on}" if self.measured_on else "",
            f"uncertainty up to {self.uncertainty_db:g} dB" if self.uncertainty_db else "",
        )
        return ", ".join(filter(None, parts))

    def is_for_another(self, serial_number: str) -> bool:
        """Only where both give a serial number. A long one is stored shortened, so compare them here."""
        if self.state == "declared":  # A maker may write 9163-0555 for the label's 555.
            mine, theirs = (re.sub(r"\W", "", _folded(each)) for each in (self.stated_serial, serial_number))
            return not (mine.endswith(theirs) or theirs.endswith(mine))
        mine, theirs = (_folded(_stored_serial(each)) for each in (self.serial_number, serial_number))
        return bool(mine and theirs) and mine != theirs

    def is_for_another_model(self, model: str) -> bool:
        """Either may add the maker's name, and ours may be cut short."""
        mine, theirs = (re.sub(r"[\W_]", "", _safe(each).casefold()) for each in (self.model, model))
        return mine not in theirs and theirs not in mine

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"measured_on": self.measured_on and str(self.measured_on)}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Origin":
        day = date.fromisoformat(document["measured_on"]) if document["measured_on"] else None
        return cls(**{**document, "geometry": Geometry(**document["geometry"]), "measured_on": day})


def origin_lines(origin: Origin, *, simulated: bool = False) -> tuple[str, str]:
    """Each fits a Keysight comment, and needs no quoting in any layout. They may be joined by " | ".

    Where room is short, the model is cut first and then the start of the certificate's number.
    """
    mark, serial = f"{SIMULATED_MARK} " if simulated else "", _stored_serial(origin.serial_number)
    room = LINE_LENGTH - len(f"{mark}Antenna= SN={serial} Cert=")
    model, certificate = _safe(origin.model), _safe(origin.certificate)
    if len(certificate) > (longest := room - min(len(model), _SHORTEST_MODEL)):
        certificate = _CUT + certificate[1 - longest :]
    if len(model) > (longest := room - len(certificate)):
        model = model[: longest - 1] + _CUT
    geometry = origin.geometry
    words = (
        "ISSUED" if origin.state == "issued" else "DRAFT",
        origin.method,
        (geometry.polarisation or "")[:1].upper(),
        f"d={geometry.distance_m:.4g}m" if geometry.distance_m else "",
        f"h={geometry.tx_height_m:.3g}m" if geometry.tx_height_m else "",
        str(origin.measured_on or ""),
        f"U={origin.uncertainty_db:.2g}dB" if origin.uncertainty_db else "U=",
    )
    return f"{mark}Antenna={model} SN={serial} Cert={certificate}", " ".join(filter(None, words))


def origins_in(texts: Iterable[str]) -> list[Origin]:
    """What `origin_lines` wrote, wherever it stands among the texts. Files pasted together have several."""
    marked = dict.fromkeys(text for text in texts if "=" in text)
    antennas = dict.fromkeys(found.groups() for text in marked for found in _ANTENNA_LINE.finditer(text))
    states = dict.fromkeys(found.groups() for text in marked for found in _STATE_LINE.finditer(text))
    if not antennas and not states:
        return []
    # Half an origin is not enough to count as issued.
    return [
        _origin(antenna, state if antennas else ("DRAFT", *state[1:]))
        for antenna in antennas or [("",) * 3]
        for state in states or [("DRAFT", *[""] * 6)]
    ]


def _origin(antenna: tuple[str, ...], state_line: tuple[str, ...]) -> Origin:
    model, serial_number, certificate = map(str.strip, antenna)
    state, method, letter, distance, height, day, uncertainty = state_line
    distance_m, height_m, uncertainty_db = (
        float(text) if text else None for text in (distance, height, uncertainty)
    )
    try:
        measured_on = date.fromisoformat(day or "")
    except ValueError:
        measured_on = None
    return Origin(
        "issued" if state == "ISSUED" else "draft",
        model,
        serial_number,
        method or "",
        Geometry(distance_m, _POLARISATIONS.get(letter), height_m),
        measured_on,
        uncertainty_db,
        certificate,
    )


def _safe(text: str) -> str:
    return _UNSAFE.sub(" ", unicodedata.normalize("NFKC", text)).strip()


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def _stored_serial(text: str) -> str:
    """One that does not fit ends in a checksum of the whole, so that it still tells two antennas apart."""
    if re.search(f"{_CUT}[0-9a-f]{{8}}$", text) and len(text) <= _LONGEST_SERIAL:
        return text
    whole = _folded(text)
    if _folded(safe := _safe(text)) == whole and len(whole) <= _LONGEST_SERIAL:
        return safe if len(safe) <= _LONGEST_SERIAL else safe.replace(" ", "")
    return f"{safe.replace(' ', '')[: _LONGEST_SERIAL - 9]}{_CUT}{zlib.crc32(whole.encode()):08x}"
