"""One instrument's bytes as lines and blocks. No read outlasts its deadline."""

import base64
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from calts_bench.drivers.links.faults import CHECK_NOISE, Garbled, NoReply, PassingFault, WrongLineEnd
from calts_bench.drivers.links.transports import Framing, Transport

MAX_REPLY_BYTES = 8_000_000
_PADDING = b" \t\r\n\0"


class Connection:
    """It opens when first used, and again after a failure. Only for a `Link`, which holds the lock."""

    def __init__(
        self,
        connect: Callable[[], Transport],
        framing: Framing,
        timeout_s: float,
        log: Callable[[str, str], None],
        while_waiting: Callable[[], None],
    ) -> None:
        self._connect = connect
        self._write_end, self._usual_read_end = framing.write_end, framing.read_ends[0]
        self._line_end = re.compile(b"[" + re.escape(framing.read_ends.encode("ascii")) + b"]")
        self._timeout_s = timeout_s
        self._log = log
        self._while_waiting = while_waiting
        self._transport: Transport | None = None
        self._received = bytearray()
        self.in_step = True
        self.markers_owed = 0

    @property
    def is_open(self) -> bool:
        return self._transport is not None

    @property
    def holds_unread(self) -> bool:
        return bool(self._received.strip(_PADDING))

    def open(self) -> Transport:
        if self._transport is None:
            with self._watching():
                self._transport = self._connect()
        return self._transport

    def close(self) -> None:
        transport, self._transport = self._transport, None
        self._received.clear()
        self.markers_owed = 0
        if transport:
            with suppress(OSError):
                transport.close()

    def abandon_reply(self) -> None:
        with self._watching():
            if self._transport and self._transport.abandon_reply():
                self.close()

    def write(self, command: str) -> None:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"not one line of ASCII: {command!r}")
        transport = self.open()
        with self._watching():
            transport.write((command + self._write_end).encode("ascii"))
        self._log(">", command)

    def read_line(self, deadline: float, command: str) -> str:
        """The next line that is not blank, without padding."""
        while not (line := self._read_to_line_end(deadline, command)):
            pass
        self._log("<", line if line.isascii() and line.isprintable() else ascii(line))
        return line

    def block_is_next(self, deadline: float, command: str) -> bool:
        while not self.holds_unread:
            self._received.clear()
            self._receive_more(deadline, 1, command)
        self._received = self._received.lstrip(_PADDING)
        return self._received.startswith(b"#")

    def read_block(self, deadline: float, command: str) -> bytes:
        """It ends with its length: a line end may follow, or not, or be counted in the length."""
        self.block_is_next(deadline, command)
        header = self._read_bytes(2, deadline, command)
        if re.fullmatch(rb"#[1-9]", header):
            header += self._read_bytes(int(header[1:]), deadline, command)
        if not re.fullmatch(rb"#\d{2,}", header) or int(header[2:]) > MAX_REPLY_BYTES:
            raise Garbled(command, header.decode("latin-1"))
        content = self._read_bytes(int(header[2:]), deadline, command)
        self._log("<", f"{header.decode()} base64:{base64.b64encode(content).decode()}")
        if self.holds_unread:
            raise Garbled(command, self._received[:60].decode("latin-1"))
        return content

    def drain(self, quiet_s: float) -> None:
        """Drop input until there has been none for `quiet_s`."""
        give_up = time.monotonic() + quiet_s + self._timeout_s
        while self._receive(time.monotonic() + quiet_s, None):
            if time.monotonic() > give_up:
                raise PassingFault("it keeps sending without being asked", CHECK_NOISE)
        if self._received:
            self._log("!", f"dropped {bytes(self._received[:200])!r}")
        self._received.clear()

    def _read_to_line_end(self, deadline: float, command: str) -> str:
        searched = 0
        while not (end := self._line_end.search(self._received, searched)):
            searched = len(self._received)
            if not self._receive(deadline, None):
                if re.fullmatch(rb"[ -~]+[\r\n\0]", self._received):
                    raise WrongLineEnd(command, self._received.decode("ascii"), self._usual_read_end)
                raise NoReply(command, self._timeout_s)
        return self._take(end.end())[:-1].strip(_PADDING).decode("latin-1")

    def _read_bytes(self, count: int, deadline: float, command: str) -> bytes:
        while len(self._received) < count:
            self._receive_more(deadline, count - len(self._received), command)
        return self._take(count)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._received[:count])
        del self._received[:count]
        return taken

    def _receive_more(self, deadline: float, count: int | None, command: str) -> None:
        if not self._receive(deadline, count):
            raise NoReply(command, self._timeout_s)

    def _receive(self, deadline: float, count: int | None) -> bool:
        transport = self.open()
        if len(self._received) > MAX_REPLY_BYTES:
            self.close()
            raise PassingFault(f"its reply is longer than {MAX_REPLY_BYTES} bytes", CHECK_NOISE)
        while (patience_s := deadline - time.monotonic()) > 0:
            with self._watching():
                data = transport.read(patience_s, count)
            if data:
                self._received += data
                return True
            self._while_waiting()
        return False

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.in_step = False
            self.close()
            raise PassingFault(f"the connection failed ({error.strerror or error})") from None
        except PassingFault:
            self.in_step = False
            raise
