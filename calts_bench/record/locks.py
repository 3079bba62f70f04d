"""One process for each run and each instrument. The system lets a lock go when its process dies."""

import ipaddress
import os
import re
import socket
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from filelock import FileLock, Timeout

from calts_bench.drivers.roles import full_address
from calts_bench.errors import InputError

_NETWORK_ADDRESS = re.compile(
    r"(?:(?:tcpip|vicp)\d*::|(?:asrl)?(?:tcp|socket|rfc2217)://)(\[.*\]|[^:/]+)(?::+(\d+))?"
)
_DEVICE_PATH = re.compile(r"(?i)(?:asrl)?(/.*?)(?:::instr)?")


class InUseError(InputError):
    """Another process holds the lock."""


@contextmanager
def _held(path: Path, what: str) -> Iterator[None]:
    lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise InUseError(
            f"{what} is in use by another calts-bench process. Let that one finish, or stop it."
        ) from None
    try:
        yield
    finally:
        lock.release()


def run_lock(folder: Path) -> AbstractContextManager[None]:
    return _held(folder / ".lock", f"The run {folder}")


def instrument_lock(key: str, what: str) -> AbstractContextManager[None]:
    return _held(_shared_path(key, ".lock"), what)


def stop_request_path(key: str) -> Path:
    """`calts-bench stop` makes this file, and the process that holds the instrument takes it away."""
    return _shared_path(key, ".stop")


def _shared_path(key: str, suffix: str) -> Path:
    # Shared by all users: a scheduled job must not take the mast from a technician.
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir()) / "calts-bench-locks"
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)
    return folder / f"{sha256(key.encode()).hexdigest()[:24]}{suffix}"


def device_keys(address: str) -> set[str]:
    """What the address leads to: a host's numeric addresses, or else `instrument_key`."""
    address = full_address(address)
    keys = {instrument_key(address)}
    if match := _NETWORK_ADDRESS.match(address.lower()):
        # A name that cannot be looked up cannot be reached either, and the driver says so.
        with suppress(OSError, UnicodeError):
            found = socket.getaddrinfo(match[1].strip("[]"), None, type=socket.SOCK_STREAM)
            keys |= {_network_key(str(place[0]), match[2]) for *_, place in found}
    return keys


def instrument_key(address: str) -> str:
    """The same for the usual spellings of one address, and for every link to one device file."""
    if path := _DEVICE_PATH.fullmatch(address.strip()):
        return os.path.realpath(path[1]).lower()
    address = address.strip().lower()
    if match := _NETWORK_ADDRESS.match(address):
        return _network_key(match[1].strip("[]"), match[2])
    address = re.sub(r"^asrl(?=\d)", "com", address).removeprefix("asrl").removeprefix("\\\\.\\")
    return re.sub(r"^(gpib|usb)::", r"\g<1>0::", address).removesuffix("::instr")


def _network_key(host: str, port: str | None) -> str:
    """Simulators share the loopback host; a real instrument answers on several ports."""
    try:
        is_loopback = ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_loopback = host == "localhost"
    return f"127.0.0.1:{port}" if is_loopback else host
