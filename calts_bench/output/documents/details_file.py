"""Takes a details file, with its photos, into a run's journal."""

import re
from importlib.resources import as_file, files
from pathlib import Path

from calts_bench.errors import InputError
from calts_bench.output.documents.photos import store_photos
from calts_bench.record.details import EXAMPLE_SITE_OPTION, filled_in, is_service, is_site_file
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.run import Connected
from calts_bench.record.folder import write_file
from calts_bench.record.journal import Journal
from calts_bench.record.replay import Record
from calts_bench.settings.details import DETAILS_FORMAT, Details, keys_of
from calts_bench.settings.toml_file import check_format, read_toml, validated

DETAILS_NAME = "details.toml"
_SERVICE_NAME = "job-details.toml"
_EXAMPLE_NAME = "example-site.toml"
_PART_MARK = "# --- "  # It begins each heading of the form.
_VALIDATION_PARTS, _SERVICE_PARTS = ("The CALTS", "This validation"), ("This calibration",)


def supply_details(journal: Journal, path: Path | None, encoding: str = "") -> list[str]:
    """Returns warnings. A file that is refused changes nothing."""
    record = journal.record
    if path is None:
        if EXAMPLE_SITE_OPTION in record.header.options and not record.of(DetailsSupplied):
            return _supply_example(journal)
        return store_photos(journal, None)
    details, file_format = _read(path, encoding)
    supplied = filled_in(details)
    if not supplied:
        blank = f"{path}: nothing is filled in, so the run's details stay as they were."
        return [blank, *store_photos(journal, None)]
    earlier, warnings = record.of(DetailsSupplied), []
    if is_service(record):  # It keeps the site's file beside its own.
        earlier = [one for one in earlier if is_site_file(one.details) == is_site_file(supplied)]
        if is_site_file(supplied) and (unused := [key for key in keys_of("service") if key in supplied]):
            warnings.append(
                f"{path} describes the CALTS, so this job does not take its {', '.join(unused)}. "
                "Give the job's own in a file without the site's keys."
            )
    if not earlier or (earlier[-1].details, earlier[-1].format) != (supplied, file_format):
        journal.write(DetailsSupplied(supplied, str(path.absolute()), file_format))
    if earlier and (dropped := [key for key in earlier[-1].details if key not in supplied]):
        warnings.append(
            f"{path} replaces the earlier details file, and does not repeat its {', '.join(dropped)}."
        )
    return warnings + store_photos(journal, path)


def offer_details_form(folder: Path, *, service: bool = False) -> Path:
    """A blank details file in the run's folder. One that is there already is left as it is."""
    path = folder / (_SERVICE_NAME if service else DETAILS_NAME)
    if not path.exists():
        form = files("calts_bench.config").joinpath(DETAILS_NAME).read_text(encoding="utf-8")
        unwanted = _VALIDATION_PARTS if service else _SERVICE_PARTS
        parts = re.split(f"(?m)^(?={_PART_MARK})", form)
        write_file(
            path, "".join(one for one in parts if not one.removeprefix(_PART_MARK).startswith(unwanted))
        )
    return path


def form_to_fill_in(record: Record, folder: Path) -> Path:
    """The file that was given last, if it can take what this run lacks; otherwise a blank one."""
    service = is_service(record)
    given = [one for one in record.of(DetailsSupplied) if not (service and is_site_file(one.details))]
    if given and (path := Path(given[-1].details_file)).is_file():
        return path
    return offer_details_form(folder, service=service)


def read_details(path: Path, encoding: str = "") -> Details:
    """A file with a [details] table, such as a bench file, or with that table's keys alone."""
    return _read(path, encoding)[0]


def _read(path: Path, encoding: str = "") -> tuple[Details, int]:
    tables = read_toml(path, encoding)
    file_format = tables.pop("format", 1)
    if file_format not in range(1, DETAILS_FORMAT):
        check_format(file_format, DETAILS_FORMAT, path)
    if not isinstance(tables.get("details"), dict):
        tables = {"details": tables}
    if stray := [key for key in tables if key in Details.model_fields]:
        raise InputError(
            f"{path}: {stray[0]}: it is outside [details]. Move it there; "
            f"for a list write [[details.{stray[0]}]]."
        )
    details = validated(Details, tables["details"], str(path))
    return details, max(int(file_format), details.format)


def _supply_example(journal: Journal) -> list[str]:
    """With just those of its instruments that the run used."""
    used = {"tape", *(role for each in journal.record.of(Connected) for role in each.instruments)}
    with as_file(files("calts_bench.config") / _EXAMPLE_NAME) as path:
        details, file_format = _read(path)
        instruments = tuple(entry for entry in details.instruments if entry.role in used)
        supplied = filled_in(details.model_copy(update={"instruments": instruments}))
        wanted = (
            keys_of("lab", "service") if is_service(journal.record) else keys_of("lab", "site", "validation")
        )
        journal.write(
            DetailsSupplied({key: supplied[key] for key in wanted if key in supplied}, "", file_format)
        )
        return store_photos(journal, path)
