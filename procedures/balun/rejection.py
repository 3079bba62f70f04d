"""The insertion losses A1 (B.10) and A2 (B.11), from which the unbalance rejection follows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.operator import Progress, Step
from calts_bench.procedures.station import Station
from calts_bench.record.events.balun import ORIENTATIONS, BurReading, BurStage
from calts_bench.settings.antennas import SIDE_NAMES

_CABLES = Step(
    "bur_cables",
    "Join the two cables",
    ("Connect the source's cable straight to the receiver's cable.", "Keep these cables for every step."),
    {"connection": "cables"},
)
_HEAD_TO_HEAD = Step(
    "bur_head_to_head",
    "Join the baluns head to head",
    (
        "Use both baluns, off their masts and without elements. They must be of one type.",
        "Join their feed terminals.",
        "The source's cable to the transmit balun, the receiver's cable to the receive balun.",
    ),
    {"connection": "head_to_head"},
)
_THROUGH = {
    "tee": Step(
        "bur_through",
        "Connect the 6 dB pad alone",
        ("Put the pad between the two cables, without the T.",),
        {"connection": "tee_through"},
    ),
    "divider": Step(
        "bur_through",
        "Connect the power divider alone",
        ("The source's cable to its input, the receiver's cable to output 1.", "A 50 Ω load on output 2."),
        {"connection": "divider_through"},
    ),
}
_FEEDS = {"tee": ("the pad, and the pad to the T", "Arm"), "divider": ("the power divider's input", "Output")}


@dataclass(frozen=True)
class RejectionMeasurement:
    sides: Sequence[str]
    splitter: str  # "tee" or "divider".
    frequencies_mhz: Sequence[float]

    def __call__(self, station: Station) -> None:
        station.prepare()
        connections = list(self._connections())
        for done, (stage, side, step) in enumerate(connections, start=1):
            station.ask(replace(step, rf=True), touches_antennas=False)
            centre_receiver(station, max(self.frequencies_mhz))
            if done == 1:
                self._read(station, "noise", "")
            with station.radiating():
                self._read(station, stage, side)
            station.operator.show(Progress(done, len(connections)))

    def _connections(self) -> Iterator[tuple[BurStage, str, Step]]:
        yield "cables", "", _CABLES
        yield "head_to_head", "", _HEAD_TO_HEAD
        yield "through", "", _THROUGH[self.splitter]
        for side in self.sides:
            for orientation in ORIENTATIONS:
                yield orientation, side, self._feed(side, orientation == "reversed")

    def _feed(self, side: str, is_reversed: bool) -> Step:
        source_to, outlet = _FEEDS[self.splitter]
        first, second = "BA" if is_reversed else "AB"
        lines = (
            f"The source's cable to {source_to}.",
            f"{outlet} 1 to feed terminal {first}, {outlet.lower()} 2 to feed terminal {second}.",
            "The receiver's cable to the balun's coaxial port.",
        )
        title = f"Feed the {SIDE_NAMES[side]} balun's terminals " + (
            "the other way round" if is_reversed else "in parallel"
        )
        return Step(
            "bur_feed", title, lines, {"connection": self.splitter, "balun": side, "reversed": is_reversed}
        )

    def _read(self, station: Station, stage: BurStage, side: str) -> None:
        for frequency_mhz in self.frequencies_mhz:
            station.tune(frequency_mhz)
            value_dbm = station.read_dbm()
            station.journal.write(BurReading(stage, side, frequency_mhz, value_dbm, station.settings()))
