"""Mast controllers of the register dialect (`LD 150.0 CM NP`, `GO`): Innco CO3000 and maturo NCD."""

import re

from calts_bench.simulators.links.server import Wire
from calts_bench.simulators.masts.drive import LOWER_LIMIT_M, UPPER_LIMIT_M, Controller, Drive
from calts_bench.simulators.site.state import Site

_NEW_POSITION = re.compile(r"LD (\d+(?:\.\d)?) CM NP( GO)?")


class _Registers(Controller):
    """Device 0 is the mast. Device 1 is a turntable, and is the one selected at power-on."""

    def __init__(self, site: Site, speed: float, least_busy_s: float) -> None:
        super().__init__(Drive(site, speed, start_delay_s=0.3, least_busy_s=least_busy_s))
        self.devices = {0: "MA1", 1: "DT1"}
        self.mast_index = 0
        self.selected = 1
        self.error_gap = " "  # Around the hyphen of an error code.
        self._new_position_m = self.drive.position_m

    def _read(self, register: str, position: str) -> str | None:
        if self.selected != self.mast_index:
            return {"CP": "200.0", "RP": "200.0", "BU": "0", "LL": "0", "UL": "360"}.get(register)
        return {
            "CP": position,
            "BU": str(int(self.drive.busy)),
            "LL": f"{100 * LOWER_LIMIT_M:.0f}",
            "UL": f"{100 * UPPER_LIMIT_M:.0f}",
            "P?": "0" if self.horizontal else "1",
        }.get(register)

    def _spelt(self, reply: str) -> str:
        return reply.replace("E - ", f"E{self.error_gap}-{self.error_gap}")

    def _carry_out(self, command: str) -> str | None:
        """The error code, if any."""
        if device := re.fullmatch(r"LD (\d+) DV", command):
            if int(device[1]) not in self.devices:
                return "E - D"
            self.selected = int(device[1])
        elif command == "ST":
            self.drive.stop()
        elif self.selected != self.mast_index:
            return "E - S"
        elif command in ("PH", "PV"):
            self.drive.turn(command == "PH")
        elif command in ("GO", "UP", "DN"):
            self.drive.go({"GO": self._new_position_m, "UP": UPPER_LIMIT_M, "DN": LOWER_LIMIT_M}[command])
        elif load := _NEW_POSITION.fullmatch(command):
            if not LOWER_LIMIT_M <= float(load[1]) / 100 <= UPPER_LIMIT_M:
                return "E - V"
            self._new_position_m = float(load[1]) / 100
            if load[2]:
                self.drive.go(self._new_position_m)
        else:
            return "E - S"
        return None


class Innco(_Registers):
    """Answers every command. It has no fault register: a stall shows only in the position."""

    wire = Wire()

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__(site, speed, least_busy_s=0.0)

    def handle(self, line: str) -> str:
        self.commands.append(line)
        if len(line) > 63:
            return "E - S"
        busy, position = int(self.drive.busy), f"{100 * self.drive.position_m:.1f}"
        mast = self.devices[self.mast_index]
        boom = "PH" if self.horizontal else "PV"
        if self.drive.turning:
            boom = "P-"
        fixed = {
            "*IDN?": "inncoCO3000/CALTS-SIM/1.02.62",
            "*OPT?": ",".join(self.devices.get(index, "0") for index in range(16)),
            **{f"STATUS {name} ?": f"{name}, 0, 200.0 DG" for name in self.devices.values()},
            f"STATUS {mast} ?": f"{mast}, {busy}, {position} CM, {boom}",
            "LO": "1",
        }
        aliases = {f"LD {name} DV": f"LD {index} DV" for index, name in self.devices.items()} | {"ES": "ST"}
        command = aliases.get(line, line)
        reply = fixed.get(command) or self._read(command, position) or self._carry_out(command)
        return self._spelt(reply or (str(self.selected) if command.endswith(" DV") else "1"))


class Maturo(_Registers):
    """Acknowledges nothing; an error comes in place of the next reply. `CP` is in whole centimetres."""

    wire = Wire(reply_end="\0", unterminated=True)
    gpib_wire = Wire()

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__(site, speed, least_busy_s=0.5)
        self.has_rp = True  # The manual lists no such register.
        self.takes_decimals = True
        self._error: str | None = None

    def leave_used(self, seed: int) -> None:
        super().leave_used(seed)
        self._error = "E - S"

    def handle(self, line: str) -> str | None:
        self.commands.append(line)
        if line == "*IDN?":
            return "maturo,NCD,CALTS-SIM,1.0"
        position_cm = 100 * self.drive.position_m
        if line == "ST" and self.selected != self.mast_index:
            return None  # It stops only the selected device.
        if line == "RP":
            reply = self._read("CP", f"{position_cm:.1f}") if self.has_rp else None
        else:
            reply = self._read(line, f"{position_cm:.0f}")
        if reply is None:
            is_garbage = len(line) > 32 or ("." in line and not self.takes_decimals)
            self._error = ("E - S" if is_garbage else self._carry_out(line)) or self._error
            return None
        error, self._error = "E - D" if self.drive.take_alarm() else self._error, None
        return self._spelt(error or reply).ljust(5)
