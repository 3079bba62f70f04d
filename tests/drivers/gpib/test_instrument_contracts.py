"""The instruments' contract tests, on a bus behind an adapter and behind a card."""

import pytest

from tests.drivers.instruments.test_contracts import *  # noqa: F403
from tests.support.gpib_rig import ADAPTER_AND_CARD


@pytest.fixture(params=ADAPTER_AND_CARD)
def rig(rig, request):
    rig.left_over_seed, rig.gpib = 0, request.param
    yield rig
    assert [code for each in rig.bus.instruments.values() for code in each.query_errors] == []
