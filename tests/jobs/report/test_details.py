"""Details, instruments and photos on their way into the journal."""

import base64
import io
from datetime import date, timedelta
from importlib.resources import as_file, files

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from calts_bench.errors import InputError
from calts_bench.output.documents import photos
from calts_bench.output.documents.details_file import read_details
from calts_bench.record.details import details_of, filled_in, valid_until
from calts_bench.record.events.documents import DetailsSupplied, PhotoStored
from calts_bench.record.journal import reopened_journal
from calts_bench.record.replay import read_record
from calts_bench.settings.details import Details
from tests.support.report_runs import (
    bench_of,
    blocks_of,
    connected,
    details_file,
    document_of,
    recorded_run,
    rows_of,
    supply,
)


@pytest.mark.parametrize(
    ("declared", "last_day"),
    [
        ({}, None),
        ({"valid_months": 1}, date(2024, 2, 29)),
        ({"valid_months": "11"}, date(2024, 12, 31)),
        ({"valid_months": 12, "valid_until": "2024-06-01"}, date(2024, 6, 1)),
        ({"valid_months": 12, "valid_until": "2030-06-01"}, date(2025, 1, 31)),
        ({"valid_months": 12, "measured_on": "2023-05-01"}, date(2024, 5, 1)),
        ({"valid_months": 12, "measured_on": "2029-05-01"}, date(2025, 1, 31)),
    ],
)
def test_the_period_ends_on_the_earliest_declared_day(declared, last_day):
    assert valid_until(Details(**declared), date(2024, 1, 31)) == last_day


@given(st.dates(date(2000, 1, 1), date(2100, 1, 1)), st.integers(1, 120))
def test_a_month_lasts_28_to_31_days(completed, months):
    length = valid_until(Details(valid_months=months), completed) - completed
    assert timedelta(28 * months) <= length <= timedelta(31 * months)


def test_the_newest_details_overlay_the_benchs(tmp_path):
    bench = bench_of(details={"owner": "A", "site_name": "S", "valid_until": date(2024, 1, 1)})
    later = Details(owner="B", site_name=" ", valid_months=6, measured_on=date(2020, 1, 1))
    events = (
        connected(vna="1"),
        DetailsSupplied({"conditions": "withdrawn"}),
        DetailsSupplied(filled_in(later)),
    )
    record = read_record(recorded_run(tmp_path, *events, bench=bench))
    assert details_of(record) == Details(owner="B", site_name="S", valid_months=6)


def test_the_example_file_is_blank_and_names_every_key():
    with as_file(files("calts_bench.config") / "details.toml") as path:
        assert filled_in(read_details(path)) == {}
        assert [key for key in Details.model_fields if key not in path.read_text(encoding="utf-8")] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
@pytest.mark.parametrize("heading", ["", "[details]\r\n"])
def test_details_are_read_however_they_were_saved(tmp_path, encoding, heading):
    (tmp_path / "d.toml").write_bytes(f'{heading}owner = "예시 시험소"\r\n'.encode(encoding))
    assert read_details(tmp_path / "d.toml").owner == "예시 시험소"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('ownr = "A"', "did you mean owner"),
        ('issued = "01/02/2031"', "issued: '01/02/2031' is not a date"),
        ("valid_until = 2031", "2031 is not a date"),
        ('[details]\n[[photos]]\nfile = "a.jpg"', r"write \[\[details.photos\]\]"),
        ("format = 4", "reads format 3"),
    ],
)
def test_a_wrong_details_file_is_explained(tmp_path, text, message):
    (tmp_path / "d.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_details(tmp_path / "d.toml")


def test_calibration_data_go_only_to_the_unit_that_they_name(tmp_path):
    bench = bench_of(receiver={"calibration_due": date(2999, 1, 1)})
    swap = (
        connected(generator="1100.2K03/77", receiver="OLD"),
        connected(generator="1100.2K03/77", receiver="NEW"),
    )
    run = recorded_run(tmp_path / "run", *swap, bench=bench)
    entries = [
        {"role": "generator", "serial_number": 77, "calibrated": date(2024, 1, 2)},
        {"role": "receiver", "serial_number": "old", "calibration_due": date(2998, 1, 1)},
    ]
    supply(run, details_file(tmp_path, instruments=entries))
    document = document_of(run)
    assert [row[2:] for row in rows_of(document, "Instruments")] == [
        ["1100.2K03/77", "Calibrated 2024-01-02"],
        ["OLD", "Due 2998-01-01"],
        ["NEW", "–"],
    ]
    assert "The calibration date of the receiver NEW" in repr(blocks_of(document, "d1"))


def encoded(image, file_format, **options):
    data = io.BytesIO()
    image.save(data, file_format, **options)
    return data.getvalue()


def as_printed(original):
    return Image.open(io.BytesIO(photos.page_sized_jpeg(original, "photo")))


def test_a_phone_photo_is_turned_upright_scaled_down_and_stripped():
    sideways = Image.new("RGB", (3000, 1500), "black")
    sideways.paste("white", (0, 0, 1500, 1500))
    exif = Image.Exif()
    exif[0x0112] = 6  # Turn clockwise to view.
    photo = as_printed(encoded(sideways, "JPEG", exif=exif))
    assert photo.size == (700, 1400)
    assert (photo.getpixel((350, 100)), photo.getpixel((350, 1300))) == ((255, 255, 255), (0, 0, 0))
    assert not photo.getexif()


@pytest.mark.parametrize(
    ("image", "file_format", "grey"),
    [
        (Image.new("RGBA", (8, 8), (0, 0, 0, 0)), "PNG", 255),
        (Image.new("I;16", (8, 8), 0x8000), "PNG", 128),
        (Image.new("CMYK", (8, 8), (0, 0, 0, 255)), "JPEG", 0),
    ],
)
def test_other_kinds_of_picture_keep_their_look(image, file_format, grey):
    assert as_printed(encoded(image, file_format)).getpixel((4, 4)) == pytest.approx((grey,) * 3, abs=2)


def test_damaged_and_oversized_pictures_are_refused(monkeypatch):
    whole = encoded(Image.effect_noise((200, 200), 50), "JPEG")
    for damaged in (b"", b"not a picture", whole[: len(whole) // 2]):
        with pytest.raises(InputError, match="Save it as JPEG or PNG"):
            as_printed(damaged)
    monkeypatch.setattr(photos, "MAX_PHOTO_PIXELS", 200 * 200 - 1)
    with pytest.raises(InputError, match="Save a smaller copy"):
        as_printed(whole)


def test_a_benchs_photo_is_looked_for_until_it_is_stored_and_then_never_again(tmp_path):
    bench = bench_of(details={"photos": [{"file": "photos\\site.png"}]})
    run = recorded_run(tmp_path / "run", bench=bench, bench_file=str(tmp_path / "bench.toml"))
    (tmp_path / "photos").mkdir()
    with reopened_journal(run) as journal:
        assert "photos\\site.png is not in" in photos.store_photos(journal, None)[0]
        for width in (10, 20):
            Image.new("RGB", (width, 10)).save(tmp_path / "photos" / "site.png")
            assert photos.store_photos(journal, None) == []
    (stored,) = read_record(run).of(PhotoStored)
    assert Image.open(io.BytesIO(base64.b64decode(stored.jpeg_base64))).width == 10


def test_a_details_file_replaces_its_photo_only_when_that_has_changed(tmp_path):
    run, path = recorded_run(tmp_path / "run"), details_file(tmp_path)
    assert supply(run, path) == supply(run, path) == []
    Image.new("RGB", (9, 9)).save(tmp_path / "site.jpg")
    supply(run, path)
    (tmp_path / "site.jpg").unlink()
    assert "stored earlier is used" in supply(run, path)[0]
    record = read_record(run)
    _, second = record.of(PhotoStored)
    assert photos.stored_photos(record) == {"site.jpg": second}


def test_details_in_a_named_code_page_reach_the_report(cli, tmp_path):
    folder = recorded_run(tmp_path / "run", connected(vna="1"))
    (tmp_path / "d.toml").write_bytes('owner = "Испытательная станция"'.encode("cp1251"))
    assert cli("report", folder, "--details", "d.toml", "--encoding", "cp1251").code == 0
    assert "Испытательная станция" in (folder / "report.html").read_text(encoding="utf-8")
