"""A stand-in for linux-gpib's `gpib` and `Gpib` modules, so that the real PyVISA-py reaches a simulated bus.

As in the library, timeouts come in steps, a read that times out loses its bytes, and only EOI ends a read.
Where the library would abort the process, for a close during a call, this one records it.
"""

import importlib
import itertools
import os
import sys
import threading
import types
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Client, Listener

TIMEOUTS_S = (1e6, *(step * 10.0**power for power in range(-5, 3) for step in (1, 3)), 1000.0)
ERR, TIMO, END = 0x8000, 0x4000, 0x2000
TIMEOUT_OPTION, SERIAL_POLL_TIME_OPTION = 3, 0x18
_boards = {}
_board_numbers = itertools.count(1000 * os.getpid())  # Instrument locks are shared by all processes.
closed_during_a_call = []


class GpibError(Exception):
    pass


class Gpib:
    def __init__(self, name, pad=None, sad=0, timeout=13, send_eoi=1, eos_mode=0):
        self._bus, self._pad = _boards[name], pad
        self._options = {TIMEOUT_OPTION: timeout, SERIAL_POLL_TIME_OPTION: 11}
        self._status = self._count = self._calls = 0

    def close(self):
        if self._calls:
            closed_during_a_call.append(self._pad)

    def timeout(self, code):
        self.config(TIMEOUT_OPTION, code)

    def config(self, option, value):
        self._options[option] = value

    def ask(self, option):
        return self._options[option]

    def ibsta(self):
        return self._status

    def ibcnt(self):
        return self._count

    def write(self, data):
        self._finish(self._call("write", bytes(data)), len(data))

    def read(self, count):
        data, eoi = self._call("read", count)
        self._finish(eoi or len(data) == count, len(data), END * eoi)
        return data

    def serial_poll(self):
        status = self._call("serial_poll", option=SERIAL_POLL_TIME_OPTION)
        self._finish(status is not None)
        return status

    def clear(self):
        self._call("clear")

    def _call(self, name, *arguments, option=TIMEOUT_OPTION):
        self._calls += 1
        try:
            return getattr(self._bus, name)(self._pad, *arguments, TIMEOUTS_S[self._options[option]])
        finally:
            self._calls -= 1

    def _finish(self, succeeded, count=0, status=0):
        self._status, self._count = status if succeeded else ERR | TIMO, count
        if not succeeded:
            raise GpibError("the transfer failed")


def plug_in(bus, board):
    if getattr(sys.modules.get("Gpib"), "Gpib", None) is not Gpib:
        import pyvisa_py  # noqa: F401  It finds no GPIB library yet.

        sys.modules["gpib"] = types.SimpleNamespace(GpibError=GpibError)
        sys.modules["Gpib"] = types.SimpleNamespace(Gpib=Gpib)
        sys.modules["gpib_ctypes"] = None  # Never a real card, even where its library is installed.
        sys.modules.pop("pyvisa_py.gpib", None)
        importlib.import_module("pyvisa_py.gpib")
    _boards[board] = bus


def new_board():
    return next(_board_numbers)


@contextmanager
def card(bus):
    """The number of a board that carries this bus."""
    board = new_board()
    plug_in(bus, board)
    try:
        yield board
    finally:
        del _boards[board]
    aborts, closed_during_a_call[:] = list(closed_during_a_call), []
    assert not aborts, "a session was closed during a call"


def moved_to_card(simulation, board):
    """A simulation made with `gpib=True`, whose bench reaches its bus through the card."""
    bench, tables = simulation.bench, dict(simulation.tables)
    del tables["gpib_adapter"]
    changes = {"gpib_adapter": ""}
    for role, table in bench.instruments.items():
        if address := table.address.replace("GPIB0", f"GPIB{board}"):
            changes[role] = table.model_copy(update={"address": address})
            tables[role] = {**tables[role], "address": address}
    return replace(simulation, bench=bench.model_copy(update=changes), tables=tables)


class RemoteBus:
    """The bus of another process, which serves it with `shared_with_other_processes`."""

    def __init__(self, address):
        self._connection, self._lock = Client(address), threading.Lock()

    def __getattr__(self, name):
        def call(*arguments):
            with self._lock:
                self._connection.send((name, arguments))
                return self._connection.recv()

        return call


@contextmanager
def shared_with_other_processes(bus):
    def serve(connection):
        with connection, suppress(EOFError, OSError):
            while True:
                name, arguments = connection.recv()
                connection.send(getattr(bus, name)(*arguments))

    def accept():
        while (connection := listener.accept()) and not over.is_set():
            threading.Thread(target=serve, args=(connection,), daemon=True).start()
        connection.close()

    over = threading.Event()
    with Listener() as listener:
        accepting = threading.Thread(target=accept, daemon=True)
        accepting.start()
        try:
            yield listener.address
        finally:
            over.set()
            Client(listener.address).close()
            accepting.join()
