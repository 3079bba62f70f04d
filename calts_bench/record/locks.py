"""One process for each run and each instrument. The system lets a lock go when its process dies."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from filelock import FileLock, Timeout

from calts_bench.basics.names import Role
from calts_bench.errors import InputError

_NETWORK_ADDRESS = re.compile(r"(?:tcpip\d*::|(?:asrl)?(?:tcp|socket|rfc2217)://)([^:/]+)(?::+(\d+))?")


@contextmanager
def _held(path: Path, what: str) -> Iterator[None]:
    lock = FileLock(path, timeout=0, mode=0o666)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{what} is in use by another calts-bench process. Let that one finish, or stop it."
        ) from None
    try:
        yield
    finally:
        lock.release()


def run_lock(folder: Path) -> AbstractContextManager[None]:
    return _held(folder / ".lock", f"The run {folder}")


def instrument_lock(role: Role, address: str) -> AbstractContextManager[None]:
    # Shared by all users: a scheduled job must not take the mast from a technician.
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()) / "calts-bench-locks"
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    name = sha256(instrument_key(address).encode()).hexdigest()[:24]
    return _held(folder / f"{name}.lock", f"The {role} at {address}")


def instrument_key(address: str) -> str:
    """The same for the usual spellings of one address."""
    address = address.strip().lower()
    if match := _NETWORK_ADDRESS.match(address):
        host = match[1].replace("localhost", "127.0.0.1")
        # Simulators share the loopback host; a real instrument answers on several ports.
        return f"{host}:{match[2]}" if host.startswith("127.") else host
    return re.sub(r"^asrl(?=\d)", "com", address).removeprefix("asrl").removesuffix("::instr")
