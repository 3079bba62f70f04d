"""GPIB through VISA: a card, a USB interface that has a VISA driver, or a LAN gateway."""

import re
import time

from calts_bench.drivers.links.faults import PassingFault
from calts_bench.drivers.links.transports import SLICE_S, Framing, as_os_error
from calts_bench.drivers.links.visa_session import VisaSession
from calts_bench.drivers.roles import Endpoint

# GPIB timeouts come in steps of 1 and 3, and any other is rounded up.
_WAIT_S = 0.1
_TRANSFER_S = 0.3
_CHUNK_BYTES = 1024  # A slow instrument must be able to send this within _TRANSFER_S.
_UP_TO_THE_LAST_WAIT = re.compile(rb"(?is)(.*)\*(?:OPC\?|WAI)")
_NAME_THE_INTERFACE = (
    'At the top of the bench file, put gpib_adapter = "COM3" (its port) for a Prologix or AR488, or '
    'visa_library = "@ivi" for a card with its vendor\'s VISA. See docs/reference/gpib.md.'
)


class Card:
    def open_device(self, endpoint: Endpoint, framing: Framing) -> "_CardDevice":
        try:
            session = VisaSession(endpoint.address, endpoint, framing)
        except OSError as error:
            if "linux-gpib" in str(error):  # PyVISA-py's words for a missing library.
                raise PassingFault("no driver for a GPIB card is installed", _NAME_THE_INTERFACE) from None
            raise
        session.shorten_serial_polls()
        return _CardDevice(session)


class _CardDevice:
    """A VISA read that times out loses what had come. So wherever a reply may stall, it is read bytewise."""

    def __init__(self, session: VisaSession) -> None:
        self._session = session
        self._answers_before_wait = 0
        self._stalls_anywhere = False

    def write(self, data: bytes) -> None:
        # In "A?;INIT;*OPC?", the answer to A? is ready at once, and the rest only after the sweep.
        before_wait = _UP_TO_THE_LAST_WAIT.match(data)
        self._answers_before_wait = before_wait[1].count(b"?") if before_wait else 0
        self._session.write(data, _TRANSFER_S)

    def status_byte(self) -> int | None:
        with as_os_error():
            return self._session.status_byte(_WAIT_S)

    def read_into(self, reply: bytearray, as_line: bool) -> bool:
        give_way_at = time.monotonic() + SLICE_S
        while not reply or (as_line and self._may_stall(reply)):
            with as_os_error():
                found = self._session.read_once(1, _WAIT_S, to_line_end=False)
            if not found:
                return False
            reply += found[0]
            if found[1] or (as_line and found[0] == self._session.line_end):
                return True
            if time.monotonic() > give_way_at:
                return False
        with as_os_error():
            found = self._session.read_once(_CHUNK_BYTES, _TRANSFER_S, to_line_end=as_line)
        if not found:
            self._stalls_anywhere = True
            raise PassingFault(
                "its reply broke off", "Check its GPIB cable, and that it ends replies with EOI."
            )
        reply += found[0]
        return found[1]

    def clear(self) -> None:
        self._session.clear(_TRANSFER_S)

    def close(self) -> None:
        self._session.close()

    def _may_stall(self, reply: bytearray) -> bool:
        return self._stalls_anywhere or reply.count(b";", 0, -1) < self._answers_before_wait
