"""ETS-Lindgren mast controllers: the EMCenter with an EMControl card, and the 2090."""

import re

from calts_bench.simulators.links.server import Wire
from calts_bench.simulators.masts.drive import LOWER_LIMIT_M, UPPER_LIMIT_M, Controller, Drive
from calts_bench.simulators.site.state import Site

_ALARM_BITS = {"": 0, "stall": 1 << 2, "limit": 1 << 5, "polarisation": 1 << 6}
_WITH_NUMBER = re.compile(r"(SK|CP) +([-+]?\d+(?:\.\d*)?)")


class _Refused(Exception):
    """Its argument is "command", "high", "low" or "blocked"."""


class _Tower(Controller):
    """The commands that both controllers share."""

    def __init__(self, site: Site, speed: float, start_delay_s: float) -> None:
        super().__init__(Drive(site, speed, start_delay_s, least_busy_s=0.0))
        self.boresight = False
        self.bypass = False
        self.vertical_lower_limit_m = LOWER_LIMIT_M
        self.vertical_offset_m = 0.0  # Added to the heights given and taken while vertical.

    @property
    def _lower_limit_m(self) -> float:
        return LOWER_LIMIT_M if self.horizontal else self.vertical_lower_limit_m

    @property
    def _offset_m(self) -> float:
        return 0.0 if self.horizontal else self.vertical_offset_m

    def _height_m(self) -> float:
        height_m = self.drive.position_m + self._offset_m
        if self.boresight and height_m > 1:
            return 1 + 0.9 * (height_m - 1)
        return height_m

    def _shared(self, command: str, decimals: int) -> str | None:
        """The reply to a query, or None for a command that was carried out."""
        drive = self.drive
        match command:
            case "CP?":
                return f"{100 * self._height_m():.{decimals}f}"
            case "TYP?":
                return "TWR BOR" if self.boresight else "TWR NRM"
            case "LL?":
                return f"{100 * self._lower_limit_m:.0f}"
            case "UL?":
                return f"{100 * UPPER_LIMIT_M:.0f}"
            case "*OPC?":
                return "0" if drive.busy else "1"
            case "DIR?":
                return str(drive.direction)
            case "P?" if self.bypass:
                return "2"
            case "P?":
                return "1" if self.horizontal else "0"
            case "ERR?":
                return str(_ALARM_BITS[drive.take_alarm()])
            case "PV" if drive.position_m < self.vertical_lower_limit_m:
                drive.alarm = "polarisation"
            case "PH" | "PV":
                drive.turn(command == "PH")
            case "ST":
                drive.stop()
            case "UP" | "DN":
                self._seek(UPPER_LIMIT_M if command == "UP" else LOWER_LIMIT_M)
            case _:
                if not (found := _WITH_NUMBER.fullmatch(command)):
                    raise _Refused("command")
                height_m = (float(found[2]) if decimals else int(float(found[2]))) / 100
                (self._seek if found[1] == "SK" else drive.redefine)(height_m)
        return None

    def _seek(self, height_m: float) -> None:
        self.drive.follow()
        if self.drive.alarm:
            raise _Refused("blocked")
        if not self._lower_limit_m <= height_m <= UPPER_LIMIT_M:
            raise _Refused("high" if height_m > UPPER_LIMIT_M else "low")
        self.drive.go(height_m - self._offset_m)


class EmCenter(_Tower):
    """Slot 1 holds the mast (1A) and a turntable (1B), which only answers queries."""

    wire = Wire(command_ends="\r\n", reply_end="\n")

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__(site, speed, start_delay_s=0.4)
        self.acknowledges = True  # One manual gives no OK.

    def handle(self, line: str) -> str | None:
        self.commands.append(line)
        if line.upper() == "*IDN?":
            return "ETS-Lindgren EMCenter version 4.3.4 CALTS-SIM"
        if not (addressed := re.fullmatch(r"([1-7][AB]):?(.+)", line.upper())):
            return "ERROR 1"
        axis, command = addressed.groups()
        if axis[0] != "1":
            return "ERROR 23"
        if command == "*IDN?":
            return "ETS-Lindgren, EMControl 7006-001, 2.10.3 CALTS-SIM"
        if axis == "1B":
            return {"TYP?": "TT NRM", "CP?": "200.5 DEGREES", "*OPC?": "1", "ST": "OK"}.get(
                command, "ERROR 1"
            )
        ramp_s = self.drive.ramp_s
        fixed = {"ACC?": f"{ramp_s or 2.0:.1f}", "PARM:QKST?": "0" if ramp_s else "1"}
        try:
            reply = fixed.get(command) or self._shared(command, decimals=1)
        except _Refused as refusal:
            return f"ERROR { {'command': 1, 'high': 2, 'low': 3, 'blocked': 4}[refusal.args[0]] }"
        if reply is None:
            return "OK" if self.acknowledges else None
        return f"{reply} CM" if command == "CP?" else reply


class Ets2090(_Tower):
    """Acknowledges nothing, and works in whole centimetres until it is sent N2."""

    wire = Wire()

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__(site, speed, start_delay_s=0.0)
        self.decimals = 0
        self._event_status = 1 << 7  # Power on.
        self._stored_target = "SK 300"

    def leave_used(self, seed: int) -> None:
        super().leave_used(seed)
        self._event_status |= 1 << 5 | 1 << 4

    def handle(self, line: str) -> str | None:
        self.commands.append(line)
        match command := line.upper():
            case "*IDN?":
                return "EMCO,2090-TWR,0,REV 3.12 CALTS-SIM"
            case "*ESR?":
                self.drive.follow()
                status, self._event_status = self._event_status | bool(self.drive.alarm) << 3, 0
                return str(status)
            case "SK":
                command = self._stored_target
            case "N1" | "N2":
                self.decimals = int(command == "N2")
                return None
        try:
            return self._shared(command, self.decimals)
        except _Refused as refusal:
            self._event_status |= 1 << 5 if refusal.args[0] == "command" else 1 << 4
            return None
