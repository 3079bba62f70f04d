"""Lines that a person meant: a key counts only after a second of quiet."""

import re
import time
from collections.abc import Callable

from calts_bench.console.keys import END_OF_INPUT, Pressed
from calts_bench.procedures.operator import MAX_TEXT_CHARACTERS

QUIET_S = 1.0
# Arrow and function keys, as terminals and Windows send them.
_SPECIAL_KEY = re.compile(r"\x1b[\[O][0-9;]*[@-~]|[\x00\xe0][;-S]")


class Keyboard:
    """A double tap, a held key or something typed ahead never makes a line."""

    def __init__(self, pressed: Pressed, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._pressed, self._clock_s = pressed, clock_s
        self._quiet_since_s = self._looked_at_s = clock_s()
        self._is_typing = False
        self._keys = ""
        self.ignored_a_key = False

    @property
    def typed(self) -> str:
        return _SPECIAL_KEY.sub("", self._keys)

    def begin(self) -> None:
        """Forget all that was typed, and start the quiet second again."""
        self._pressed()
        self._quiet_since_s = self._looked_at_s = self._clock_s()
        self._is_typing = self.ignored_a_key = False
        self._keys = ""

    def line(self) -> str | None:
        """The line, once Enter has ended it. Call it often. Raises EOFError when the terminal is gone."""
        keys, now_s = self._pressed(), self._clock_s()
        # These keys came at some time since the last look, so only the quiet before that is certain.
        quiet_s, self._looked_at_s = self._looked_at_s - self._quiet_since_s, now_s
        if END_OF_INPUT in keys:
            raise EOFError
        if "\x03" in keys:
            raise KeyboardInterrupt
        if keys and not self._is_typing and quiet_s < QUIET_S:
            self._quiet_since_s, self.ignored_a_key = now_s, True
            return None
        for key in keys:
            self._is_typing, self.ignored_a_key = True, False
            if key in "\r\n":
                line = "".join(filter(str.isprintable, self.typed)).strip()
                self.begin()
                return line
            if key in "\b\x7f":
                self._keys = self.typed[:-1]
            elif len(self._keys) < MAX_TEXT_CHARACTERS:
                self._keys += key
        return None
