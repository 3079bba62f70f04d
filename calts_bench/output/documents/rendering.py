"""A document as one self-contained HTML page, and as a PDF. Its text reaches both only as data."""

import base64
import json
import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path

import typst
from jinja2 import Environment, StrictUndefined, Template

from calts_bench.errors import InputError
from calts_bench.output.documents.fonts import typefaces_for
from calts_bench.output.documents.model import Document, as_data


def html_page(document: Document) -> str:
    return _html_template().render(as_data(document))


@cache
def _html_template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment.from_string(_template("document.html.j2"))


def pdf_file(document: Document) -> tuple[bytes, str | None]:
    """The PDF, and a warning if it has characters that no font could print."""
    with tempfile.TemporaryDirectory(prefix="calts-bench-") as name:
        folder = Path(name)
        pictures: list[Path] = []

        def as_file(data: bytes) -> str:
            pictures.append(folder / f"picture-{len(pictures)}")
            pictures[-1].write_bytes(data)
            return pictures[-1].name

        content = json.dumps(as_data(document), default=as_file, ensure_ascii=False)
        typefaces = typefaces_for(content)
        (folder / "content.json").write_text(content, encoding="utf-8")
        (folder / "fonts.json").write_text(json.dumps(typefaces.families), encoding="utf-8")
        (folder / "main.typ").write_text(_template("document.typ"), encoding="utf-8")
        try:
            pdf = typst.compile(str(folder / "main.typ"), root=name, font_paths=typefaces.library)
        except typst.TypstError as error:
            raise InputError(
                f"The PDF could not be typeset ({error.message}). Check the details for unusual characters."
            ) from None
    return pdf, typefaces.warning


def _template(name: str) -> str:
    return files("calts_bench.output.documents").joinpath(name).read_text(encoding="utf-8")
