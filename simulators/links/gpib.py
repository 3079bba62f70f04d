"""A GPIB bus, and the manners of an instrument on it (IEEE 488.2): one reply at a time, sent when read."""

import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Self

from calts_bench.simulators.links.scpi_device import ScpiDevice, Silence
from calts_bench.simulators.links.server import Device, Responder

_ERROR_WAITING, _REPLY_READY = 1 << 2, 1 << 4


@dataclass
class _Piece:
    data: bytes
    is_last: bool
    ready_at: float


class BusInstrument(Responder):
    """A mast controller never flags a reply in its status byte, since none is known to."""

    def __init__(self, device: Device) -> None:
        super().__init__(device, getattr(device, "gpib_wire", None))
        self.sends_eoi = True
        self.is_hung = False  # It then holds up every transfer until that times out.
        self.received: list[str] = []
        self.query_errors: list[int] = []
        self.clears = 0
        self._scpi = device if isinstance(device, ScpiDevice) else None
        if self._scpi:
            self._scpi.pause = self._wait_for_sweep
        self._changed = threading.Condition()
        self._input: queue.SimpleQueue[tuple[str, int] | None] = queue.SimpleQueue()
        self._unfinished = 0
        self._output: deque[_Piece] = deque()
        self._clears_before_line = self._sent_early = 0
        self._ready_at = 0.0
        threading.Thread(target=self._work, name="simulator on GPIB", daemon=True).start()

    @property
    def is_listening(self) -> bool:
        fault = self.device.faults.peek("refused_port")
        return fault is None or fault.times is not None

    def close(self) -> None:
        self.clear()
        self._input.put(None)

    def listen(self, data: bytes) -> None:
        for part in self._command_end.split(data):
            if line := part.decode("latin-1").strip(" \t\r\n\0"):
                with self._changed:
                    self._drop_unread_reply()
                    self.received.append(line)
                    self._unfinished += 1
                    self._input.put((line, self.clears))

    def talk(self, count: int, within_s: float) -> tuple[bytes, bool]:
        """Some bytes, and whether the last came with EOI. Nothing if none is ready in time."""
        give_up = time.monotonic() + within_s
        with self._changed:
            while not self._has_bytes_ready:
                if (left_s := give_up - time.monotonic()) <= 0:
                    if not (self._output or self._unfinished):
                        self._query_error(-420, "Query UNTERMINATED")
                    return b"", False
                self._changed.wait(min(left_s, 0.005) if self._output else left_s)
            piece = self._output[0]
            data, piece.data = piece.data[:count], piece.data[count:]
            if not piece.data:
                self._output.popleft()
            return data, piece.is_last and not piece.data and self.sends_eoi

    def status_byte(self) -> int:
        with self._changed:
            if not self._scpi:
                return 0
            return _REPLY_READY * self._has_bytes_ready | _ERROR_WAITING * bool(self._scpi.errors)

    def clear(self) -> None:
        """It drops the reply and the commands not yet carried out, and ends a wait for a sweep."""
        with self._changed:
            self.clears += 1
            self._output.clear()
            self._changed.notify_all()

    @property
    def _has_bytes_ready(self) -> bool:
        return bool(self._output) and self._output[0].ready_at <= time.monotonic()

    @property
    def _was_cleared(self) -> bool:
        return self.clears != self._clears_before_line

    def _work(self) -> None:
        while waiting := self._input.get():
            line, self._clears_before_line = waiting
            self._sent_early, self._ready_at = 0, 0.0
            if not self._was_cleared:
                self._answer(line, partial(self._queue, is_last=True), partial(self._queue, is_last=False))
            with self._changed:
                self._unfinished -= 1

    def _queue(self, data: bytes, is_last: bool) -> None:
        data, self._sent_early = data[self._sent_early :], max(0, self._sent_early - len(data))
        with self._changed:
            if data and not self._was_cleared:
                self._output.append(_Piece(data, is_last, self._ready_at))
                if self._unfinished > 1:
                    self._drop_unread_reply()
                self._changed.notify_all()

    def _delay(self, delay_s: float) -> None:
        self._ready_at = max(self._ready_at, time.monotonic()) + delay_s

    def _wait_for_sweep(self, answers_so_far: bytes, time_s: float) -> None:
        """The answers before it are ready meanwhile, and so the status byte flags a reply too early."""
        self._queue(answers_so_far, is_last=False)
        self._sent_early = len(answers_so_far)
        with self._changed:
            if self._changed.wait_for(lambda: self._was_cleared, time_s):
                raise Silence

    def _drop_unread_reply(self) -> None:
        if self._output:
            self._output.clear()
            self._query_error(-410, "Query INTERRUPTED")

    def _query_error(self, code: int, text: str) -> None:
        self.query_errors.append(code)
        if self._scpi:
            self._scpi.report(code, text)


class GpibBus:
    """What a controller can do. Each transfer holds the bus until it ends or times out."""

    def __init__(self) -> None:
        self.instruments: dict[int, BusInstrument] = {}
        self.transfers: deque[tuple[str, int]] = deque(maxlen=10_000)  # The latest: kind and address.
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for instrument in self.instruments.values():
            instrument.close()

    def attach(self, address: int, device: Device) -> BusInstrument:
        self.instruments[address] = BusInstrument(device)
        return self.instruments[address]

    def write(self, address: int, data: bytes, timeout_s: float) -> bool:
        """False if no instrument took it."""
        with self._transfer("write", address, timeout_s) as instrument:
            if instrument:
                instrument.listen(data)
            return instrument is not None

    def read(self, address: int, count: int, timeout_s: float) -> tuple[bytes, bool]:
        """Until EOI, `count` bytes, or `timeout_s` without a byte. True with EOI."""
        received, eoi = b"", False
        with self._transfer("read", address, timeout_s) as instrument:
            while instrument and not eoi and len(received) < count:
                data, eoi = instrument.talk(count - len(received), timeout_s)
                if not data:
                    break
                received += data
        return received, eoi

    def serial_poll(self, address: int, timeout_s: float) -> int | None:
        with self._transfer("poll", address, timeout_s) as instrument:
            return instrument.status_byte() if instrument else None

    def clear(self, address: int, timeout_s: float) -> None:
        with self._transfer("clear", address, timeout_s) as instrument:
            if instrument:
                instrument.clear()

    @contextmanager
    def _transfer(self, kind: str, address: int, timeout_s: float) -> Iterator[BusInstrument | None]:
        with self._lock:
            self.transfers.append((kind, address))
            instrument = self.instruments.get(address)
            is_there = instrument is not None and instrument.is_listening
            is_hung = instrument is not None and instrument.is_hung
            # That nobody listens shows at once; that nobody talks, only by the timeout.
            if is_hung or not (is_there or kind in ("write", "clear")):
                time.sleep(timeout_s)
            yield instrument if is_there and not is_hung else None
