"""The app is private, and serves nothing but its own folder."""

import sys
from io import BytesIO

import pytest

from calts_bench.app.access import key_file
from calts_bench.app.site_folder import store_upload
from calts_bench.errors import InputError
from tests.support.app_client import AS_PHONE, Client, app_in


def test_the_link_lasts_until_its_key_is_renewed(site):
    with app_in(site) as app:
        first = app.key.text
    assert site not in key_file(site).parents
    assert list(site.iterdir()) == []
    assert sys.platform == "win32" or key_file(site).stat().st_mode & 0o077 == 0
    with app_in(site) as app:
        pc, phone = Client(app.link), Client(app.link, AS_PHONE)
        assert (app.key.text, phone.get("/").status) == (first, 200)
        assert first not in phone.get("/phone").html
        renewed = pc.post("/phone")
        assert app.link in renewed.text
        assert phone.get("/").status == 403
        assert renewed.headers["set-cookie"].partition(";")[0].endswith(f"={app.key.text}")
        second = app.key.text
    with app_in(site, new_key=True) as app:
        assert len({first, second, app.key.text}) == 3


def test_every_request_needs_the_key_the_right_host_and_the_right_origin(app, pc, site):
    stranger = Client(f"{app.address}/?key=wrong")
    for path in ("/", "/now", "/static/app.js", "/console/state", "/files/x"):
        assert stranger.get(path).status == 403
    assert stranger.send("POST", "/stop").status == 403
    assert pc.send("GET", "/", headers={"Host": "elsewhere.example"}).status == 403
    for origin in ("http://elsewhere.example", "http://127.0.0.1:1", "null"):
        assert Client(app.link, {"Origin": origin}).post("/bench").status == 403
    assert not (site / "bench.toml").exists()
    assert Client(app.link, {"Origin": app.address}).post("/bench").status == 200
    once = f"{app.address}/?key={app.key.for_one_use()}"
    assert [Client(once).get("/").status for _ in range(2)] == [200, 403]


def test_a_phone_changes_nothing_and_nobody_starts_monitoring(app, pc, site):
    phone = Client(app.link, AS_PHONE)
    for path in ("/bench", "/import", "/measure/run", "/run/a", "/report/a", "/issue/a", "/phone"):
        assert phone.post(path, files=[("files", "a.csv", b"1")]).status == 403
    assert list(site.iterdir()) == []
    assert "disabled" in phone.get("/bench").html
    pc.post("/bench")
    assert pc.post("/measure/monitor").status == 404
    assert app.measuring.latest is None


def test_nothing_outside_the_runs_is_served_and_no_page_there_may_run(pc, site, tmp_path):
    (run := site / "runs" / "a b#ü").mkdir(parents=True)
    (run / "note.html").write_text("<script>1</script>")
    (run / "drawing.svg").write_text("<svg/>")
    (tmp_path / "private.txt").write_text("private")
    (site / "bench.toml").write_text("# private")
    names = [
        "../bench.toml",
        "%2e%2e/%2e%2e/private.txt",
        "..%5cbench.toml",
        f"/{tmp_path}/private.txt",
        "%00",
    ]
    if sys.platform != "win32":
        (run / "link.txt").symlink_to(tmp_path / "private.txt")
        names += ["a%20b%23%C3%BC/link.txt", "x" * 300]
    assert {pc.get(f"/files/{name}").status for name in names} == {404}
    page = pc.get("/files/a%20b%23%C3%BC/note.html")
    assert page.headers["content-security-policy"].startswith("sandbox")
    assert "allow-scripts" not in page.headers["content-security-policy"]
    assert pc.get("/files/a%20b%23%C3%BC/drawing.svg").headers["content-disposition"].startswith("attachment")


def test_uploads_stay_in_their_folder_replace_nothing_and_have_limits(pc, site, tmp_path):
    names = ["../../a.csv", "C:\\x\\a.csv", "a.csv", "NUL.csv", ".."]
    stored = [store_upload(tmp_path / "up", name, BytesIO(name[0].encode()), 1).name for name in names]
    assert stored == ["a.csv", "a-2.csv", "a-3.csv", "_NUL.csv", "_"]
    assert store_upload(tmp_path / "up", "a.csv", BytesIO(b"."), 1).name == "a.csv"
    with pytest.raises(InputError, match="larger than"):
        store_upload(tmp_path / "up", "b.csv", BytesIO(b"12"), 1)
    assert "At most 256 MB" in pc.send("POST", "/import", headers={"Content-Length": str(2**30)}).text
    page = pc.submit(pc.get("/bench"), files=[("photos:details.photos.0.file", "site.jpg", b"no picture")])
    assert "not a picture" in page.note("details.photos.0.file")
    assert list(site.iterdir()) == []
