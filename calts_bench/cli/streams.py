"""Standard output and error that lose no character, whatever they are joined to."""

import codecs
import io
import os
import sys

_SPELLED_OUT = "calts-bench-spelled-out"
_SPELLINGS = {
    "Ω": "ohm",
    "µ": "u",
    "•": "*",
    "−": "-",
    "–": "-",
    "±": "+/-",
    "×": "x",
    "°": " deg",
    "≤": "<=",
    "≥": ">=",
    "Δ": "Delta ",
    "λ": "lambda",
    "→": "->",
    "…": "...",
}


def keep_every_character() -> None:
    """A file or a pipe gets UTF-8, where Windows would choose a code page that lacks Ω.

    A terminal keeps its encoding, and so does any stream if PYTHONIOENCODING names one.
    """
    codecs.register_error(_SPELLED_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors=_SPELLED_OUT)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    escape = character.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(character, escape), error.start + 1
