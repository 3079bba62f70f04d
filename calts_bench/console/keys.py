"""Keys from a terminal as they are pressed, on POSIX and on Windows."""

import codecs
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

END_OF_INPUT = "\x04"

Pressed = Callable[[], str]  # What was typed since the last call. It never waits.

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _STANDARD_INPUT = -10
    _QUICK_EDIT, _EXTENDED_FLAGS = 0x40, 0x80
    _INPUT_RECORD_BYTES = 20
    _KERNEL = ctypes.WinDLL("kernel32")
    _KERNEL.GetStdHandle.restype = wintypes.HANDLE

    def _input_handle() -> wintypes.HANDLE:
        return wintypes.HANDLE(_KERNEL.GetStdHandle(_STANDARD_INPUT))

    def _gives_keys() -> bool:
        """NUL calls itself a terminal too, and a step would wait on it for ever."""
        record, count = ctypes.create_string_buffer(_INPUT_RECORD_BYTES), wintypes.DWORD()
        return bool(_KERNEL.PeekConsoleInputW(_input_handle(), record, 1, ctypes.byref(count)))

    @contextmanager
    def raw_keys(*, echo: bool) -> Iterator[Pressed]:
        def pressed() -> str:
            keys = ""
            while msvcrt.kbhit():
                keys += msvcrt.getwch()
            for key in keys if echo else "":
                msvcrt.putwch(key)
            return keys

        yield pressed

    @contextmanager
    def clicks_ignored() -> Iterator[None]:
        """With QuickEdit on, a click in the window blocks all output until a key is pressed."""
        handle, mode = _input_handle(), wintypes.DWORD()
        is_console = _KERNEL.GetConsoleMode(handle, ctypes.byref(mode))
        if is_console:
            _KERNEL.SetConsoleMode(handle, (mode.value | _EXTENDED_FLAGS) & ~_QUICK_EDIT)
        try:
            yield
        finally:
            if is_console:
                _KERNEL.SetConsoleMode(handle, mode.value | _EXTENDED_FLAGS)


else:
    import select
    import termios

    _INPUT_FLAGS, _LOCAL_FLAGS, _CONTROL_KEYS = 0, 3, 6

    @contextmanager
    def raw_keys(*, echo: bool) -> Iterator[Pressed]:
        """Ctrl-C keeps its meaning. Ctrl-S loses its own: a frozen screen would go on showing an old step."""
        descriptor = sys.stdin.fileno()
        decoder = codecs.getincrementaldecoder(sys.stdin.encoding)(errors="replace")

        def pressed() -> str:
            keys = ""
            try:
                while select.select([descriptor], [], [], 0)[0]:
                    if not (data := os.read(descriptor, 4096)):
                        return END_OF_INPUT
                    keys += decoder.decode(data)
            except OSError:
                return END_OF_INPUT
            return keys

        usual, raw = termios.tcgetattr(descriptor), termios.tcgetattr(descriptor)
        raw[_INPUT_FLAGS] &= ~termios.IXON
        raw[_LOCAL_FLAGS] &= ~termios.ICANON if echo else ~(termios.ICANON | termios.ECHO)
        raw[_CONTROL_KEYS][termios.VMIN], raw[_CONTROL_KEYS][termios.VTIME] = 1, 0
        termios.tcsetattr(descriptor, termios.TCSANOW, raw)
        try:
            yield pressed
        finally:
            with suppress(termios.error):
                termios.tcflush(descriptor, termios.TCIFLUSH)  # Or the shell would run what was left.
                termios.tcsetattr(descriptor, termios.TCSANOW, usual)

    @contextmanager
    def clicks_ignored() -> Iterator[None]:
        yield

    def _gives_keys() -> bool:
        """A process in the background is suspended if it touches the keyboard."""
        try:
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        except OSError:
            return True


def has_keyboard() -> bool:
    try:
        return bool(sys.stdin) and sys.stdin.isatty() and _gives_keys()
    except ValueError:  # It is closed.
        return False
