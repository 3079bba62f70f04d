"""How many frequencies share a pair of reference connections."""

from dataclasses import dataclass, field

from calts_bench.settings.procedure import MAX_GROUP, Group

_AIMED_DRIFT_DB = 0.13  # Of the 0.2 dB allowed. A group that exceeds those is measured all over again.
_GROWTH = 3
_GROUPS_REMEMBERED = 3  # Drift can stand still for a while as it turns.


@dataclass
class Grouping:
    """With "auto", each group is as large as the drift seen so far allows.

    Drift is reckoned by the walk, not by the clock: the walks are what a larger group adds.
    """

    setting: Group
    _last_size: int = 0
    _drifts_db_per_walk: list[float] = field(default_factory=list)

    @property
    def next_size(self) -> int:
        if self.setting != "auto":
            return self.setting
        if not self._drifts_db_per_walk:
            return 1
        worst_db = max(self._drifts_db_per_walk[-_GROUPS_REMEMBERED:])
        sizes = range(1, min(_GROWTH * self._last_size, MAX_GROUP) + 1)
        return max((size for size in sizes if _walks(size) * worst_db <= _AIMED_DRIFT_DB), default=1)

    def note(self, size: int, drift_db: float) -> None:
        """A group was closed, and its references differed by this much at most."""
        self._last_size = size
        self._drifts_db_per_walk.append(drift_db / _walks(size))


def _walks(size: int) -> int:
    """From one reference to the next."""
    return size + 1
