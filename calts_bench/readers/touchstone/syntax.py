"""Checks a Touchstone file line by line, and restates it plainly for scikit-rf.

scikit-rf gives no line numbers, takes the option line in one order only, and acts on some comments.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from calts_bench.errors import InputError
from calts_bench.readers.touchstone.comments import Comments

LIMIT_POINTS = 20_001

_OPTIONS = {
    **dict.fromkeys(("hz", "khz", "mhz", "ghz"), "unit"),
    **dict.fromkeys(("s", "y", "z", "g", "h"), "parameter"),
    **dict.fromkeys(("db", "ma", "ri"), "format"),
}
_KEYWORDS = (
    *("version", "number of ports", "two-port data order", "number of frequencies", "reference"),
    *("number of noise frequencies", "matrix format", "mixed-mode order", "network data"),
)
_NOISE_LINE_NUMBERS = 5


@dataclass
class Statement:
    """What a file says. Each block is a frequency and its numbers."""

    name: str
    comments: Comments
    options: dict[str, str] = field(default_factory=dict)
    keywords: dict[str, list[str]] = field(default_factory=dict)
    reference_ohm: list[float] = field(default_factory=list)
    ports: int = 0
    blocks: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # Where each block begins.

    def keyword(self, name: str, default: str = "") -> str:
        return next(iter(self.keywords.get(name, ())), default)

    def plain_text(self) -> str:
        """Always version 2 and "S", so that scikit-rf arranges the numbers but does not convert them."""
        matrix = self.keyword("matrix format", "full")
        order = self.keyword("two-port data order", "21_12") if matrix == "full" else "12_21"
        return "\n".join(
            [
                "[Version] 2.0",
                f"# {self.options['unit']} S {self.options['format']} R 50",
                f"[Number of Ports] {self.ports}",
                f"[Two-Port Data Order] {order}",
                f"[Matrix Format] {matrix}",
                "[Network Data]",
                *map(" ".join, self.blocks),
                "[End]\n",
            ]
        )


def parse_statement(name: str, text: str, check_ports: Callable[[str, int], None]) -> Statement:
    """`check_ports` refuses a number of ports that is of no use, before the data are looked at."""
    statement = Statement(name, Comments(name))
    data = _sort_lines(statement, text)
    if not statement.options:
        raise InputError(
            f"{name}: no option line (such as '# MHz S DB R 50'), so it is no Touchstone file. "
            "Export the S-parameters from the analyser as .s3p or .s2p."
        )
    statement.ports = _port_count(statement)
    check_ports(name, statement.ports)
    _check_keywords(statement)
    last_words = _collect_blocks(statement, data)
    if text.lower().endswith(last_words[-1]) and _is_cut_short(last_words):
        raise InputError(
            f"{name}, line {data[-1][0]}: ends in the middle of a number; the file is truncated. "
            "Export or copy it again; if it is whole, end it with a line break."
        )
    return statement


def _sort_lines(statement: Statement, text: str) -> list[tuple[int, list[str]]]:
    """Take in options and keywords; return the words of the data lines, by line number."""
    data: list[tuple[int, list[str]]] = []
    section = ""
    for number, whole_line in enumerate(text.split("\n"), start=1):
        place = f"{statement.name}, line {number}"
        line = whole_line.partition("!")[0].strip().lower().replace("−", "-")
        statement.comments.take(number, whole_line)
        if keyword := re.fullmatch(r"\[([^\]]*)\](.*)", line):
            named = " ".join(keyword[1].replace("_", " ").split())
            if section == "begin information" and named != "end information":
                continue
            section = named
            if section in ("end", "noise data"):
                break
            if section not in (*_KEYWORDS, "begin information", "end information"):
                raise InputError(
                    f"{place}: [{section[:40]}] is no Touchstone keyword. Export the file again."
                )
            statement.keywords[section] = keyword[2].split()
        elif not line or section == "begin information":
            continue
        elif line.startswith("#"):
            _read_options(statement, line[1:].split(), place)
        elif section == "reference" and len(statement.keywords[section]) < _port_count(statement):
            statement.keywords[section] += line.split()
        else:
            data.append((number, line.split()))
    return data


def _read_options(statement: Statement, words: list[str], place: str) -> None:
    options = {"unit": "ghz", "parameter": "s", "format": "ma"}
    reference_ohm = []
    for index, word in enumerate(words):
        if word in _OPTIONS:
            options[_OPTIONS[word]] = word
        elif "r" in words[:index] and word not in ("ohm", "ohms"):
            reference_ohm.append(_number(word, place))
        elif word not in ("r", "ohm", "ohms"):
            raise InputError(
                f"{place}: {word[:40]!r} is no Touchstone option. Write it like '# MHz S DB R 50'."
            )
    reference_ohm = reference_ohm or [50.0]
    if statement.options and (options, reference_ohm) != (statement.options, statement.reference_ohm):
        raise InputError(f"{place}: a second option line contradicts the first. Keep the right one.")
    statement.options, statement.reference_ohm = options, reference_ohm


def _port_count(statement: Statement) -> int:
    extension = re.search(r"(?i)\.[sgyzh](\d{1,3})p(\.txt)?$", statement.name)
    count = statement.keyword("number of ports", extension[1] if extension else "")
    if not re.fullmatch("[0-9]{1,3}", count):
        raise InputError(f"{statement.name}: the number of ports is not known. Name the file .s3p or .s2p.")
    return int(count)


def _check_keywords(statement: Statement) -> None:
    allowed = {"matrix format": ("full", "lower", "upper"), "two-port data order": ("21_12", "12_21")}
    for keyword, values in allowed.items():
        if statement.keyword(keyword, values[0]) not in values:
            raise InputError(f"{statement.name}: [{keyword}] must be {' or '.join(values)}. Correct it.")
    if "mixed-mode order" in statement.keywords:
        raise InputError(f"{statement.name}: holds mixed-mode parameters. Export single-ended S-parameters.")
    if "reference" in statement.keywords:
        place = f"{statement.name}, [Reference]"
        statement.reference_ohm = [_number(word, place) for word in statement.keywords["reference"]]
    if len(statement.reference_ohm) not in (1, statement.ports) or min(statement.reference_ohm) <= 0:
        raise InputError(
            f"{statement.name}: the reference impedance must be one positive value, or one for each port."
        )


def _collect_blocks(statement: Statement, data: list[tuple[int, list[str]]]) -> list[str]:
    """Returns the last number of each block, as it is written."""
    last_words = []
    name, ports, blocks = statement.name, statement.ports, statement.blocks
    size = 1 + (2 * ports**2 if statement.keyword("matrix format", "full") == "full" else ports * (ports + 1))
    block: list[str] = []
    for number, words in data:
        place = f"{name}, line {number}"
        values = [_number(word, place, statement.options["format"] == "db") for word in words]
        if not block:
            last = float(blocks[-1][0]) if blocks else -math.inf
            if values[0] <= last and ports == 2 and len(values) == _NOISE_LINE_NUMBERS:
                _check_noise_data(name, data, number)
                break
            # Two segments of a sweep may share their edge.
            if values[0] < last or (len(blocks) > 1 and values[0] == float(blocks[-2][0])):
                raise InputError(
                    f"{place}: the frequency {words[0]} does not rise above {last:.12g}; "
                    "a line is repeated, missing or out of order. Export one rising sweep."
                )
            if values[0] < 0 or len(blocks) == LIMIT_POINTS:
                cause = (
                    "a negative frequency"
                    if values[0] < 0
                    else f"over the limit of {LIMIT_POINTS} frequencies"
                )
                raise InputError(f"{place}: {cause}. Export the file again, from an ordinary sweep.")
            statement.lines.append(number)
        block += map(repr, values)
        if len(block) > size:
            raise InputError(
                f"{place}: not {size} numbers for each frequency, as a {ports}-port file has. "
                "A line is damaged, or the file's extension is wrong. Export it again."
            )
        if len(block) == size:
            blocks.append(block)
            last_words.append(words[-1])
            block = []
    if not data:
        raise InputError(f"{name}: holds no data; the file is truncated. Export or copy it again.")
    if block:
        raise InputError(
            f"{name}, line {data[-1][0]}: the last frequency has {len(block)} of its {size} numbers; "
            "the file is truncated. Export or copy it again."
        )
    declared = statement.keyword("number of frequencies", str(len(blocks)))
    if declared.lstrip("0") != str(len(blocks)):
        raise InputError(
            f"{name}: declares {declared[:20]} frequencies but holds {len(blocks)}; "
            "the file is truncated or was edited. Export or copy it again."
        )
    return last_words


def _check_noise_data(name: str, data: list[tuple[int, list[str]]], first_line: int) -> None:
    """Noise figures may end a two-port file. They are not needed, but no S-parameters may hide among them."""
    if any(number > first_line and len(words) != _NOISE_LINE_NUMBERS for number, words in data):
        raise InputError(
            f"{name}, line {first_line}: {_NOISE_LINE_NUMBERS} numbers, where a two-port file has 9. "
            "The line is damaged. Export the file again."
        )


def _is_cut_short(numbers: list[str]) -> bool:
    """Whether the last number has fewer places than the writer ever used above it."""
    *others, last = (len(number.partition(".")[2]) for number in numbers)
    # A writer that drops trailing zeros varies by itself.
    return len(others) >= 10 and last < min(others) - (len(set(others)) > 1)


def _number(word: str, place: str, in_db: bool = False) -> float:
    if in_db and word == "-inf":  # How calculated data write a zero.
        return -400.0
    try:
        # Words are separated by spaces, so a comma within one is a decimal comma.
        has_comma = "," in word and re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", word)
        value = float(word.replace(",", ".") if has_comma else word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise InputError(
            f"{place}: {word[:40]!r} is not a finite number; the file is damaged or truncated. "
            "Export it again; comments must start with '!'."
        )
    return value
