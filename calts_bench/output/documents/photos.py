"""Takes the photos that the details name into the journal, upright and at a size fit for a page."""

import base64
import io
import warnings
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from PIL import Image, ImageOps

from calts_bench.errors import InputError
from calts_bench.readers.text import beside, read_bytes
from calts_bench.record.details import details_of, supplied_later
from calts_bench.record.events.documents import DetailsSupplied, PhotoStored
from calts_bench.record.events.run import BenchChanged
from calts_bench.record.journal import Journal
from calts_bench.record.replay import MAX_JOURNAL_BYTES, Record, journal_path

MAX_PHOTO_BYTES = 40_000_000
MAX_PHOTO_PIXELS = 120_000_000
MAX_WHOLE_PIXELS = 25_000_000  # For all but a plain JPEG, which is the only kind that shrinks as it is read.
LONG_SIDE_PIXELS = 1400
_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP", "GIF")


def stored_photos(record: Record) -> dict[str, PhotoStored]:
    """The newest of each name, from the kind of file whose list of photos is in force."""
    origin = _origin(record)
    return {photo.name: photo for photo in record.of(PhotoStored) if photo.origin == origin}


def store_photos(journal: Journal, details_file: Path | None) -> list[str]:
    """Returns what went wrong. A stored photo is replaced only through a details file given now."""
    record, problems = journal.record, []
    origin, stored = _origin(record), stored_photos(record)
    given = details_file if origin == "details" else None
    source = given or _naming_file(record)
    folders = [source.parent, journal.folder] if source else [journal.folder]
    for name in dict.fromkeys(photo.file for photo in details_of(record).photos):
        if name in stored and not given:
            continue
        try:
            path = _find(name, folders)
            original = read_bytes(path, MAX_PHOTO_BYTES)
            digest = sha256(original).hexdigest()
            if name not in stored or stored[name].original_sha256 != digest:
                encoded = base64.b64encode(page_sized_jpeg(original, str(path))).decode()
                _check_room(journal, len(encoded), path)
                journal.write(PhotoStored(origin, name, digest, encoded))
        except InputError as error:
            problems.append(f"{error} The copy stored earlier is used." if name in stored else str(error))
    return problems


def page_sized_jpeg(original: bytes, name: str) -> bytes:
    """The camera's metadata, which may hold a position, is left behind."""
    size = (LONG_SIDE_PIXELS, LONG_SIDE_PIXELS)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(original), formats=_FORMATS) as file,
        ):
            _check_pixels(file, name)
            file.draft(None, size)
            ImageOps.exif_transpose(file, in_place=True)
            image = _in_colour(file)
            image.thumbnail(size)
            image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise _too_large(name, MAX_PHOTO_PIXELS) from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{name}: not a picture that can be read. Save it as JPEG or PNG.") from None
    on_paper = Image.new("RGB", image.size, "white")
    on_paper.paste(image, mask=image)
    jpeg = io.BytesIO()
    on_paper.save(jpeg, "JPEG", quality=82)
    return jpeg.getvalue()


def _check_pixels(file: Image.Image, name: str) -> None:
    shrinks_as_read = file.format in ("JPEG", "MPO") and not file.info.get("progressive")
    limit = MAX_PHOTO_PIXELS if shrinks_as_read else min(MAX_WHOLE_PIXELS, MAX_PHOTO_PIXELS)
    if file.width * file.height > limit:
        raise _too_large(name, limit)


def _too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name}: more than {limit // 10**6} megapixels. Save a smaller copy.")


def _in_colour(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16-bit grey would be clipped to white.
        image = image.convert("I").point(lambda level: level / 256).convert("L")
    is_ready = image.mode == "RGBA" or (image.mode == "RGB" and not image.has_transparency_data)
    return image if is_ready else image.convert("RGBA")


def _origin(record: Record) -> str:
    return "details" if "photos" in supplied_later(record) else "bench"


def _naming_file(record: Record) -> Path | None:
    if _origin(record) == "details":
        name = record.of(DetailsSupplied)[-1].details_file
    else:
        changes = record.of(BenchChanged)
        name = (changes[-1] if changes else record.header).bench_file
    return Path(name) if name else None


def _find(name: str, folders: Sequence[Path]) -> Path:
    for folder in folders:
        try:
            if (path := beside(folder, name)).is_file():
                return path
        except OSError:
            continue
    places = " or ".join(map(str, folders))
    raise InputError(f"The photo {name} is not in {places}. Put it there, or correct its name.")


def _check_room(journal: Journal, size_bytes: int, path: Path) -> None:
    """Photos must never grow a journal until it can no longer be read."""
    if journal_path(journal.folder).stat().st_size + size_bytes > MAX_JOURNAL_BYTES // 2:
        raise InputError(f"{path}: the run's journal has no room for more photos. Leave this one out.")
