"""Remembers, from one run to the next, that a mast's antenna may be vertical.

A controller knows nothing of a boom that was turned by hand, and a new run has a new journal.
"""

import json
import os
import re
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from calts_bench.errors import CaltsError
from calts_bench.record.folder import write_file
from calts_bench.record.locks import device_keys
from calts_bench.settings.bench import Bench

FORMAT = 1
_KEPT_OVER_A_RESTART = Path("/var/tmp")
_MAX_BYTES = 1000
_USUAL_AXES = ("1A", "0", "MA1")  # What a blank axis means. Another bench file may spell it out.


@dataclass(frozen=True)
class MastMemory:
    """One small file for each spelling of the mast's address. It exists while the antenna may be vertical."""

    paths: tuple[Path, ...] = ()

    @classmethod
    def of(cls, bench: Bench, *, simulated: bool) -> "MastMemory":
        if bench.mast is None:
            return cls()
        keys = {"hand-cranked"} if bench.mast.manual else device_keys(bench.mast.address)
        if bench.simulation and bench.simulation.hands:
            keys = {bench.simulation.hands}
        # One controller, or one gateway, can serve several masts.
        on_bus = re.search(r"(?i)gpib\d*,(\d+)", bench.mast.address)
        axis = bench.mast.axis.strip().upper().rstrip(":")
        axis = "" if axis in _USUAL_AXES else axis
        devices = [f"{key} {axis} {on_bus[1] if on_bus else ''}" for key in keys]
        names = sorted(sha256(device.encode()).hexdigest()[:24] for device in devices)
        return cls(tuple(_folder(simulated) / f"{name}.json" for name in names))

    def vertical_length_m(self) -> float | None:
        """None if the antenna was left horizontal, and 0 if its length cannot be read."""
        return max((_length_m(path) for path in self.paths if os.access(path, os.F_OK)), default=None)

    def remember_vertical(self, length_m: float) -> None:
        """Raises OSError or CaltsError."""
        for path in self.paths:
            path.parent.mkdir(exist_ok=True)
            with suppress(OSError):
                path.parent.chmod(0o777)
            write_file(path, json.dumps({"format": FORMAT, "antenna_length_m": length_m}))

    def lengthen(self, length_m: float) -> None:
        """A length that was corrected holds for the next run too."""
        if length_m > (self.vertical_length_m() or 0.0):
            with suppress(OSError, CaltsError):  # The turn has warned of that already.
                self.remember_vertical(length_m)

    def forget(self) -> None:
        """A file that cannot be removed only costs the next job a question."""
        for path in self.paths:
            with suppress(OSError):
                path.unlink()


def forget_simulated(bench: Bench) -> None:
    """As simulators start and end: their ports and pseudo-terminals are used again by others."""
    for variant in (bench, bench.model_copy(update={"simulation": None})):
        MastMemory.of(variant, simulated=True).forget()


def _folder(simulated: bool) -> Path:
    """Shared by all users, as the locks are: a scheduled job must know what a technician has left."""
    is_lasting = not simulated and _KEPT_OVER_A_RESTART.is_dir()
    parent = os.environ.get("PROGRAMDATA") or (_KEPT_OVER_A_RESTART if is_lasting else tempfile.gettempdir())
    return Path(parent) / ("calts-bench-simulated-masts" if simulated else "calts-bench-masts")


def _length_m(path: Path) -> float:
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError), path.open("rb") as file:
        if 0 < (length_m := float(json.loads(file.read(_MAX_BYTES))["antenna_length_m"])) < 100:
            return length_m
    return 0.0
