"""Operators for a simulated site."""

import json
import socket

from calts_bench.errors import InputError, InstrumentError
from calts_bench.procedures.operator import Answer, Operator, Progress, Step

_TIMEOUT_S = 10.0


class SimulatedOperator:
    """Does on the simulated site what the operator has just confirmed."""

    def __init__(self, operator: Operator, address: str) -> None:
        host, _, port = address.rpartition(":")
        if host not in ("127.0.0.1", "localhost") or not port.isdecimal() or int(port) > 65535:
            raise InputError(
                f"simulation.hands: {address!r} is not a port on this computer. "
                "Use the bench file that `calts-bench simulate` prints."
            )
        self._operator = operator
        self._address = (host, int(port))

    def ask(self, step: Step) -> Answer:
        answer = self._operator.ask(step)
        if step.action and not answer.redo:
            typed = {"rx_height_m": answer.number} if step.name == "crank" else {}
            self._send(json.dumps({**step.action, **typed}))
        return answer

    def tell(self, text: str) -> None:
        self._operator.tell(text)

    def show(self, progress: Progress) -> None:
        self._operator.show(progress)

    def _send(self, line: str) -> None:
        try:
            with socket.create_connection(self._address, _TIMEOUT_S) as link, link.makefile("rb") as replies:
                link.sendall(line.encode() + b"\n")
                reply = replies.readline(1000).decode(errors="replace").strip()
        except OSError as error:
            reply = str(error)
        if reply != "OK":
            raise InstrumentError(
                "simulated site",
                f"did not take the step ({reply})",
                "Check that `calts-bench simulate` is running.",
            )


class AutomaticOperator:
    """Confirms every step at once, so it is for simulated benches only. Messages go to `display`."""

    def __init__(self, display: Operator | None = None) -> None:
        self._display = display

    def ask(self, step: Step) -> Answer:
        return Answer(number=(step.number.low + step.number.high) / 2 if step.number else None)

    def tell(self, text: str) -> None:
        if self._display:
            self._display.tell(text)

    def show(self, progress: Progress) -> None:
        if self._display:
            self._display.show(progress)
