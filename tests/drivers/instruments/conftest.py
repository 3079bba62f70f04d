import pytest

from calts_bench.drivers.links import link
from tests.support.instrument_rig import Rig


@pytest.fixture
def rig(monkeypatch):
    # A simulator needs no time to recover between attempts.
    monkeypatch.setattr(link, "_RETRY_PAUSE_S", 0.0)
    monkeypatch.setattr(link, "_RECONNECT_PAUSE_S", 0.0)
    monkeypatch.setattr(link, "_QUIET_S", 0.01)
    with Rig() as made:
        yield made
