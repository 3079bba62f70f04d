"""traffic.log: every command and reply."""

import codecs
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calts_bench.record.journal import utc_now

TRAFFIC_NAME = "traffic.log"
_escaped = codecs.getencoder("unicode_escape")


@contextmanager
def traffic_log(folder: Path) -> Iterator[Callable[[str, str, str], None]]:
    lock = threading.Lock()
    with (folder / TRAFFIC_NAME).open("ab", buffering=0) as file:

        def log(role: str, direction: str, text: str) -> None:
            line = f"{utc_now()} {role:<10} {direction} ".encode() + _escaped(text)[0] + b"\n"
            # A full disk must not hold back RF off. The journal's next write reports it.
            with lock, suppress(OSError, ValueError):
                file.write(line)

        yield log
