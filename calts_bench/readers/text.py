"""Text files however they were saved: UTF-8, UTF-16, UTF-32, CP949, CP1252, or a code page that is named."""

import codecs
import re
import stat
from pathlib import Path

from calts_bench.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x1f\x7f-\x9f]")
_NON_ASCII_RUN = re.compile("[^\x00-\x7f]+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_EVIDENCE_CHARACTERS = 200_000
# Pairs of capitals in Western words whose two bytes are also an everyday Hangul syllable.
_WESTERN_PAIRS = ("ÇÃ", "ÇÕ", "ÄÄ", "ÅÅ", "ÁÐ", "ÆÐ", "Äß")
_WESTERN_PUNCTUATION = "\xa0«»“”„‘’–—"


def beside(folder: Path, name: str) -> Path:
    """A file named in another file, which may have been written on Windows."""
    return folder / name.replace("\\", "/")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    path = Path(path)
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: this is a folder. Name a file.")
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read ({cause}). Check its permissions, and close it in other programs."
        ) from None
    if len(data) > limit_bytes:
        raise InputError(
            f"{path}: larger than the limit of {size_text(limit_bytes)}. Check that it is the right file."
        )
    return data


def read_text(path: Path, limit_bytes: int) -> str:
    return decode(read_bytes(path, limit_bytes), str(path))


def decode(data: bytes, name: str, encoding: str = "") -> str:
    return decode_and_name(data, name, encoding)[0]


def checked_encoding(encoding: str) -> str:
    """Raises ValueError with the cause; the caller adds the place."""
    try:
        if encoding:
            "1".encode(encoding).decode(encoding)
    except (LookupError, ValueError):
        raise ValueError(
            f"{encoding!r} is no known encoding; use a code page such as cp932 (Japanese), gbk (Chinese), "
            "cp1250 (Central European) or cp1251 (Cyrillic)"
        ) from None
    return encoding


def decode_and_name(data: bytes, name: str, encoding: str = "") -> tuple[str, str]:
    """The text, its lines ending in line feeds, and its encoding. A byte-order mark overrules `encoding`."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _bare_utf16(data)
    declared = marked or encoding
    try:
        text, codec = (data.decode(declared), declared) if declared else _decode_unmarked(data)
    except UnicodeError as error:
        cause = "the file is damaged or is no text file" if marked else "it has another encoding"
        raise InputError(
            f"{name}, byte {getattr(error, 'start', 0) + 1}: not valid {declared.upper()} text; {cause}. "
            "Save it again as UTF-8."
        ) from None
    text = re.sub("\r+\n?", lambda end: "\n" * (1 if end[0][-1] == "\n" else len(end[0])), text)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if binary := _BINARY.search(text):
        line = text.count("\n", 0, binary.start()) + 1
        raise InputError(
            f"{name}, line {line}: holds binary data, not text. Check that it is the right file."
        )
    return text, codec.upper()


def plain_line(text: str) -> str:
    """Users' text as one line, without codes that a terminal would act on."""
    return " ".join(_TERMINAL_CODES.sub(" ", text).split())


def size_text(size_bytes: int) -> str:
    for unit, step in (("MiB", 2**20), ("MB", 10**6), ("KiB", 2**10), ("kB", 10**3)):
        if size_bytes >= step and size_bytes % step == 0:
            return f"{size_bytes // step} {unit}"
    return f"{size_bytes} bytes"


def _bare_utf16(data: bytes) -> str | None:
    """ASCII characters in UTF-16 leave a zero in every other byte."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= max(len(start) / 8, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_unmarked(data: bytes) -> tuple[str, str]:
    unicode, korean = _try(data, "utf-8"), _try(data, "cp949")
    if unicode is not None and not (
        korean and _is_hangul_by_accident(unicode) and not _korean_oddness(korean)
    ):
        return unicode, "utf-8"
    if korean is None and (patched := _patched_utf8(data)):
        return patched, "utf-8"
    western = _try(data, "cp1252")
    if korean is not None and (western is None or _korean_oddness(korean) < _western_oddness(western)):
        return korean, "cp949"
    # Latin-1 fills CP1252's five gaps as Windows does.
    return western if western is not None else data.decode("latin-1"), "cp1252"


def _try(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _patched_utf8(data: bytes) -> str | None:
    """UTF-8 into which a few CP1252 characters were pasted."""
    text = data.decode("utf-8", "surrogateescape")
    if len(_STRAY_BYTE.findall(text)) > len(
        re.findall("[\xa0-\u017f\u0391-\u045f\u2000-\u22ff\uac00-\ud7a3]", text)
    ):
        return None
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _runs(text: str) -> list[tuple[str, int]]:
    """Each run of non-ASCII characters, with how many of its two ends touch an ASCII letter."""
    text = f" {text[:_EVIDENCE_CHARACTERS]} "
    return [
        (run[0], text[run.start() - 1].isalpha() + text[run.end()].isalpha())
        for run in _NON_ASCII_RUN.finditer(text)
    ]


def _is_hangul_by_accident(text: str) -> bool:
    """Surnames such as 홍 and 황 in CP949 are valid UTF-8 too: a rare Latin letter, standing alone."""
    runs = _runs(text)
    return bool(runs) and all(
        not touching and any("\u0180" <= letter <= "\u023f" for letter in run) for run, touching in runs
    )


def _korean_oddness(text: str) -> int:
    """Western text read as CP949 gives rare syllables and Hanja, in the middle of Latin words."""
    oddness = 0
    for run, touching in _runs(text):
        for character in run:
            lead, trail = character.encode("cp949")
            if lead < 0xA1 or trail < 0xA1 or 0xAA <= lead <= 0xAC:  # Rare syllables, kana, Cyrillic.
                oddness += 4
            elif lead > 0xC8:  # Hanja.
                oddness += 2 + touching
            elif lead >= 0xB0 and len(run) == 1:
                oddness += touching
    return oddness


def _western_oddness(text: str) -> int:
    """Korean text read as CP1252 gives strings of accents and symbols, which Western words do not have."""
    oddness = 0
    for run, touching in _runs(text):
        letters = run.strip(_WESTERN_PUNCTUATION) if touching else run.strip("\xa0")
        if len(letters) < 2 or (touching and letters in _WESTERN_PAIRS):
            continue
        in_a_word = touching and len(letters) <= 3 and letters.isalpha() and letters[0] > "È"
        oddness += 1 if in_a_word else 3 * (len(letters) - 1)
    return oddness
