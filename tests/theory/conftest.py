import pytest

from calts_bench.theory import cache


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    """Never the user's own cache."""
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    return cache.folder()
