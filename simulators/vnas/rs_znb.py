"""R&S network analysers: little-endian blocks at first, and a CW mode, POINt, with no span to ask for."""

import re
from collections.abc import Mapping
from typing import ClassVar

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.named_traces import NamedTraceVna
from calts_bench.simulators.vnas.stimulus import LEFT_OVER


class RsZnb(NamedTraceVna):
    cw_types: tuple[str, ...] = ("POWer", "POINt", "CW")
    receiver_b_names: tuple[str, ...] = ("B2D1",)
    receiver_b_read_back = "B2D1SAM"
    status_bits: ClassVar[Mapping[str, int]] = {
        "unlocked": 5,
        "unlevelled": 2,
        "overload": 3,
        "if_overload": 4,
    }
    left_over: tuple[str, ...] = (
        *LEFT_OVER,
        "CONF:CHAN2 ON;:INIT2:CONT ON",
        "SOUR1:POW1:OFFS 3,CPAD",
        "SOUR1:POW2:OFFS 12,ONLY",
        "SOUR1:POW2:PERM ON",
        "SENS1:SWE:COUN 1000",
        "SENS1:SWE:TYPE POIN",
        "TRIG:SOUR EXT",
        "FORM:BORD NORM",
        "OUTP ON",
    )

    def __init__(self, site: Site, speed: float, ports: int = 4, model: str = "ZNB8") -> None:
        super().__init__(f"Rohde-Schwarz,{model}-{ports}Port,CALTS-SIM-V3,2.86", site, speed, ports, "Trc1")
        self.choice("[SENSe1]:SWEep:TYPE", "sweep type", "LINear", "LOGarithmic", "SEGMent", *self.cw_types)
        self.choice("FORMat:BORDer", "byte order", "SWAPped", "NORMal")
        self.switch("INITiate1:CONTinuous", "continuous", True)
        self.switch("CONFigure:CHANnel2[:STATe]", "channel 2", False)
        self.switch("INITiate2:CONTinuous", "channel 2 continuous", False)
        self.choice("TRIGger1[:SEQuence]:SOURce", "trigger", "IMMediate", "EXTernal", "MANual")
        self.number("[SENSe1]:SWEep:COUNt", "sweep count", 1, (1, 100000))
        for port in range(1, ports + 1):
            self.switch(f"SOURce1:POWer{port}:PERManent[:STATe]", f"port {port} always on", False)
            self.choice(f"SOURce1:POWer{port}:OFFSet", f"port {port} offset", "0,CPADd", "3,CPADd", "12,ONLY")
        self.choice("INITiate1[:IMMediate]:SCOPe", "scope", "SINGle", "ALL")
        self.on("INITiate1:CONTinuous:ALL", self._set_all_continuous)
        self.on("CONFigure:CHANnel1:CATalog?", lambda _: self._channels())
        self.on("[SENSe1]:SEGMent:SWEep:TIME:SUM?", lambda _: f"{self.sweep_time_s():g}")
        self.on("CALCulate1:PARameter:MEASure?", lambda names: f"'{self.read_back(self.existing(names))}'")
        self.on("INITiate1[:IMMediate]", lambda _: self._start())
        self.on("INSTrument:PORT:COUNt?", lambda _: str(self.ports))
        self.on("CALCulate1:PARameter:CATalog?", lambda _: self.catalogue())
        self.on("CALCulate1:PARameter:SDEFine", self._define)
        self.on("CALCulate1:PARameter:MEASure", self._modify)
        self.on("CALCulate1:DATA:STIMulus?", lambda _: self.encode(self.axis_hz()))

    def admit(self, header: str) -> None:
        super().admit(header)
        asks_span = header.endswith(("FREQ:STAR?", "FREQ:STOP?"))
        asks_time = header.endswith("SWE:TIME?")
        if (asks_span and self.in_cw) or (asks_time and self.choices["sweep type"] == "SEGM"):
            raise ScpiError(-200, "Execution error; not in this sweep type")

    def ports_always_on(self) -> list[int]:
        return [port for port in range(1, self.ports + 1) if self.switches[f"port {port} always on"]]

    def port_level_dbm(self, port: int) -> float:
        offset_db, mode = self.choices[f"port {port} offset"].split(",")
        return float(offset_db) if mode == "ONLY" else super().port_level_dbm(port) + float(offset_db)

    def _start(self) -> None:
        if self.choices["trigger"] == "IMM":
            self.sweep()

    def _channels(self) -> str:
        return "'1,Ch1,2,Ch2'" if self.switches["channel 2"] else "'1,Ch1'"

    def _set_all_continuous(self, arguments: list[str]) -> None:
        running = syntax.to_switch(syntax.argument(arguments))
        self.switches |= {
            "continuous": running,
            "channel 2 continuous": running and self.switches["channel 2"],
        }

    def _define(self, arguments: list[str]) -> None:
        name = syntax.to_string(syntax.argument(arguments))
        self.traces[name] = self.parameter(syntax.to_string(syntax.argument(arguments, 1)))
        self.selected = name

    def _modify(self, arguments: list[str]) -> None:
        self.traces[self.existing(arguments)] = self.parameter(
            syntax.to_string(syntax.argument(arguments, 1))
        )


class RsZnl(RsZnb):
    """Two ports with one level. In spectrum analyser mode it takes no command for a channel."""

    model, vna_mode = "ZNL6", "VNA"
    left_over = tuple(line for line in RsZnb.left_over if not re.search(":OFFS|:PERM", line))

    def __init__(self, site: Site, speed: float, ports: int = 2) -> None:
        if ports != 2:
            raise ValueError(f"the {self.model} has two ports")
        super().__init__(site, speed, ports, self.model)
        self.choice("INSTrument[:SELect]", "mode", self.vna_mode, "SANalyzer")
        self.lacking += [":OFFS", ":PERM"]

    def admit(self, header: str) -> None:
        super().admit(header)
        if self.choices["mode"] == "SAN" and header.startswith((":CALC", ":CONF", ":SENS", ":INST:PORT")):
            raise ScpiError(-200, "Execution error; not in this mode")


class RsZvl(RsZnl):
    """S-parameters over frequency, and nothing else."""

    model, vna_mode = "ZVL6", "NWA"
    cw_types = receiver_b_names = ()
    left_over = tuple(line for line in RsZnl.left_over if "TYPE POIN" not in line)

    def __init__(self, site: Site, speed: float, ports: int = 2) -> None:
        super().__init__(site, speed, ports)
        self.lacking += [":FREQ(UENCY)?:(CW|FIX)", ":CONT(INUOUS)?:ALL"]
