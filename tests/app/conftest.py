import pytest

from tests.support.app_client import Client, app_in


@pytest.fixture(autouse=True)
def _own_keys(tmp_path_factory, monkeypatch):
    """Never the user's."""
    folder = tmp_path_factory.mktemp("config")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(folder))
    monkeypatch.setattr("calts_bench.app.access.user_config_path", lambda *_, **__: folder)


@pytest.fixture(autouse=True)
def _quick_documents(monkeypatch):
    """The PDF is most of the cost, and is tested elsewhere."""
    monkeypatch.setattr("calts_bench.output.documents.rendering.pdf_file", lambda document: (b"%PDF", None))


@pytest.fixture
def site(tmp_path, monkeypatch):
    (folder := tmp_path / "site").mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def app(site):
    with app_in(site) as running:
        yield running


@pytest.fixture
def pc(app):
    return Client(app.link)
