"""The terminal's words for a run's progress."""

from collections.abc import Mapping
from typing import Any

from rich.text import Text

from calts_bench.console.screen import ALARM_STYLE
from calts_bench.output.terminal import STATUS_STYLES
from calts_bench.procedures.live_state import BenchState
from calts_bench.procedures.operator import Progress

_BAR_WIDTH = 10


def state_line(state: BenchState, progress: Progress, latest: str) -> Text:
    """What matters for safety comes first, as a narrow terminal cuts off the end."""
    style = "bold" if state.at_rest else "bold black on yellow"
    if state.alarms:
        style = ALARM_STYLE
    line = Text.assemble(
        (state.headline, style), state.readout and f" | {state.readout}", no_wrap=True, overflow="ellipsis"
    )
    if progress.total:
        filled = round(_BAR_WIDTH * progress.done / progress.total)
        line.append(f" | {progress.done}/{progress.total} [{''.ljust(filled, '#'):.<{_BAR_WIDTH}}]")
    return line.append(f" {latest}".rstrip())


def point_line(point: Mapping[str, Any], progress: Progress) -> Text:
    line = Text(f"{progress.done:2}/{progress.total} {point['frequency_mhz']:7g} MHz  ")
    if point["deviation_db"] is not None and point["limit_db"] is not None:
        line.append(f"{point['deviation_db']:+.2f} dB (limit {point['limit_db']:.2f})  ")
    return line.append(point["status"], STATUS_STYLES.get(point["status"], ""))


class News:
    """Picks the points whose result has not been shown yet."""

    def __init__(self) -> None:
        self._shown: dict[int, tuple[object, ...]] = {}

    def of(self, progress: Progress) -> list[Mapping[str, Any]]:
        news = []
        for place, point in enumerate(progress.points):
            result = (point["frequency_mhz"], point["status"], point["deviation_db"])
            if point["status"] != "missing" and self._shown.get(place) != result:
                self._shown[place] = result
                news.append(point)
        return news
