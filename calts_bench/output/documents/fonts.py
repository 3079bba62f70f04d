"""Chooses the PDF's fonts, and says which characters none of them can print."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
import typst
from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

# It comes with matplotlib, so a report in Latin, Greek or Cyrillic script looks the same on every PC.
_BASE_FAMILY = "DejaVu Sans"
_BASE_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_PREFERRED = ("Noto Sans CJK KR", "Noto Sans KR", "Malgun Gothic", "Apple SD Gothic Neo", "NanumGothic")
_SHOWN_CHARACTERS = 8


@dataclass(frozen=True)
class Typefaces:
    library: typst.Fonts
    families: tuple[str, ...]
    unprintable: str

    @property
    def warning(self) -> str | None:
        if not self.unprintable:
            return None
        codes = ", ".join(f"{each} (U+{ord(each):04X})" for each in self.unprintable[:_SHOWN_CHARACTERS])
        scripts = {unicodedata.name(each, "unknown").split()[0] for each in self.unprintable}
        if scripts & {"HANGUL", "CJK", "HIRAGANA", "KATAKANA"}:
            font = "the font Noto Sans CJK KR (Debian and Ubuntu: fonts-noto-cjk) or Malgun Gothic"
        else:
            font = "a Noto font that has them (Debian and Ubuntu: fonts-noto)"
        more = " and others" if len(self.unprintable) > _SHOWN_CHARACTERS else ""
        return (
            f"No installed font has {codes}{more}, so the PDF shows boxes there. "
            f"Install {font}, and write the report again."
        )


def typefaces_for(text: str) -> Typefaces:
    wanted = {each for each in set(text) if not each.isspace() and unicodedata.category(each) != "Cf"}
    wanted = {each for each in wanted if ord(each) not in _base_codes()}
    library = _library(with_system_fonts=True) if wanted else _base_library()
    families = [_BASE_FAMILY]
    for font in _candidates(library):
        if not wanted:
            break
        if font.path and (found := wanted.intersection(map(chr, _codes(font.path, font.index)))):
            families.append(font.family)
            wanted -= found
    return Typefaces(library, tuple(families), "".join(sorted(wanted)))


def _library(with_system_fonts: bool) -> typst.Fonts:
    return typst.Fonts(with_system_fonts, include_embedded_fonts=False, font_paths=[str(_BASE_FOLDER)])


@cache
def _base_library() -> typst.Fonts:
    """The system's fonts are looked for anew each time, since the warning asks to install one."""
    return _library(with_system_fonts=False)


def _candidates(library: typst.Fonts) -> Iterable[typst.FontInfo]:
    """The regular face of each family, best first. A last-resort font has only boxes."""

    def rank(font: typst.FontInfo) -> tuple[int, bool, str, bool, int]:
        place = _PREFERRED.index(font.family) if font.family in _PREFERRED else len(_PREFERRED)
        return place, "Sans" not in font.family, font.family, font.style != "normal", abs(font.weight - 400)

    faces: dict[str, typst.FontInfo] = {}
    for font in sorted(library.fonts(), key=rank):
        if font.family != _BASE_FAMILY and "lastresort" not in font.family.lower().replace(" ", ""):
            faces.setdefault(font.family, font)
    return faces.values()


@cache
def _base_codes() -> frozenset[int]:
    return _codes(str(_BASE_FOLDER / "DejaVuSans.ttf"), 0)


def _codes(path: str, index: int) -> frozenset[int]:
    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return frozenset(font.getBestCmap() or ())
    except Exception:  # A damaged font fails in many ways, and is simply of no use.
        return frozenset()
