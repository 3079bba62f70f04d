import pytest

from calts_bench.jobs.chain.outcome import ChainOutcome
from tests.support.validation_pictures import derived_files, no_pictures

__all__ = ["derived_files", "no_pictures"]


@pytest.fixture(autouse=True)
def no_chain_picture(request, monkeypatch):
    if "derived_files" not in request.fixturenames:
        monkeypatch.setattr(ChainOutcome, "save", lambda self, folder: None)
