"""Takes a details file, with its photos, into a run's journal."""

from importlib.resources import as_file, files
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.output.documents.photos import store_photos
from calts_bench.record.details import EXAMPLE_SITE_OPTION, filled_in
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.run import Connected
from calts_bench.record.folder import write_file
from calts_bench.record.journal import Journal
from calts_bench.settings.details import Details
from calts_bench.settings.toml_file import check_format, read_toml, validated

DETAILS_NAME = "details.toml"
DETAILS_FORMAT = 2  # Format 1 has the same keys, but needs fewer of them.
_EXAMPLE_NAME = "example-site.toml"


def supply_details(journal: Journal, path: Path | None, encoding: str = "") -> list[str]:
    """Returns warnings. A file that is refused changes nothing."""
    record = journal.record
    earlier = record.of(DetailsSupplied)
    if path is None:
        if EXAMPLE_SITE_OPTION in record.header.options and not earlier:
            return _supply_example(journal)
        return store_photos(journal, None)
    details, file_format = _read(path, encoding)
    supplied = filled_in(details)
    if not supplied:
        blank = f"{path}: nothing is filled in, so the run's details stay as they were."
        return [blank, *store_photos(journal, None)]
    if not earlier or (earlier[-1].details, earlier[-1].format) != (supplied, file_format):
        journal.write(DetailsSupplied(supplied, str(path.absolute()), file_format))
    warnings = []
    if earlier and (dropped := [key for key in earlier[-1].details if key not in supplied]):
        warnings.append(
            f"{path} replaces the earlier details file, and does not repeat its {', '.join(dropped)}."
        )
    return warnings + store_photos(journal, path)


def offer_details_form(folder: Path) -> Path:
    """A blank details file in the run's folder. One that is there already is left as it is."""
    path = folder / DETAILS_NAME
    if not path.exists():
        write_file(path, files("calts_bench.config").joinpath(DETAILS_NAME).read_bytes())
    return path


def read_details(path: Path, encoding: str = "") -> Details:
    """A file with a [details] table, such as a bench file, or with that table's keys alone."""
    return _read(path, encoding)[0]


def _read(path: Path, encoding: str = "") -> tuple[Details, int]:
    tables = read_toml(path, encoding)
    file_format = tables.pop("format", 1)
    if file_format != 1:
        check_format(file_format, DETAILS_FORMAT, path)
    if not isinstance(tables.get("details"), dict):
        return validated(Details, tables, str(path)), int(file_format)
    if stray := [key for key in tables if key in Details.model_fields]:
        raise InputError(
            f"{path}: {stray[0]}: it is outside [details]. Move it there; "
            f"for a list write [[details.{stray[0]}]]."
        )
    return validated(Details, tables["details"], str(path)), int(file_format)


def _supply_example(journal: Journal) -> list[str]:
    """With just those of its instruments that the run used."""
    used = {"tape", *(role for each in journal.record.of(Connected) for role in each.instruments)}
    with as_file(files("calts_bench.config") / _EXAMPLE_NAME) as path:
        details, file_format = _read(path)
        instruments = tuple(entry for entry in details.instruments if entry.role in used)
        supplied = filled_in(details.model_copy(update={"instruments": instruments}))
        journal.write(DetailsSupplied(supplied, "", file_format))
        return store_photos(journal, path)
