"""A closed terminal or pipe costs the text meant for it, but neither a file nor the exit code."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NOBODY_READS = (errno.EIO, errno.EPIPE, errno.EINVAL, errno.EBADF)  # Windows gives the last two.


@contextmanager
def if_anyone_reads() -> Iterator[None]:
    """For a block that only prints."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NOBODY_READS:
            raise
    except SystemExit as leaving:  # Rich's answer to a broken pipe.
        if not isinstance(leaving.__context__, BrokenPipeError):
            raise
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError as error:
            if error.errno not in _NOBODY_READS:
                raise
            # Python would otherwise try again as it leaves, and exit with 120.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
