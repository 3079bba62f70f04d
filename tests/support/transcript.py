"""An instrument that knows only a literal list of commands and replies, so no simulator is trusted."""

from contextlib import contextmanager

from calts_bench.drivers.roles import Endpoint
from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.links.server import serve_tcp
from tests.support.instrument_rig import OPENERS


class _Scripted:
    def __init__(self, pairs):
        self.faults = Faults()
        self.pairs = pairs
        self.mismatches = []

    def handle(self, line):
        if not self.pairs or self.pairs[0][0] != line:
            self.mismatches.append(f"got {line!r}, expected {self.pairs[0][0] if self.pairs else None!r}")
            return "?" if "?" in line else None
        return self.pairs.pop(0)[1]


@contextmanager
def transcript(role, idn, script, blocks=None, **fields):
    """Steps are split by line ends and "|": `COMMAND`, `QUERY -> reply`, or `ok` for an empty error queue.

    A reply that is a key of `blocks` stands for its value. The block must use up every step, in order.
    """
    pairs = [("*IDN?", idn)] * 2
    for step in filter(None, map(str.strip, script.replace("\n", "|").split("|"))):
        command, _, reply = ('SYST:ERR? -> +0,"No error"' if step == "ok" else step).partition(" -> ")
        pairs.append((command, (blocks or {}).get(reply, reply or None)))
    device = _Scripted(pairs)
    with serve_tcp(device) as server:
        instrument = OPENERS[role](Endpoint(role, server.address, timeout_s=2.0, **fields))
        try:
            yield instrument
        finally:
            instrument.close()
            assert device.mismatches[:1] == []
    assert device.pairs == []
