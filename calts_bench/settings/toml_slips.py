"""Names the slip in a line of TOML, and shows the line mended."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date

from calts_bench.readers.text import plain_line

_POSITION = re.compile(r"\(at line (\d+), column \d+\)")
_ASSIGNMENT = re.compile(r"\s*([\w.\-]+)\s*=\s*(.*?)\s*")
_TRAILING_COMMENT = re.compile(r"\s+#.*")
_QUOTED = re.compile(r'"([^"\n]*)"')
_ESCAPES = {"t": "a tab", "n": "a line break", "r": "a line break", "b": "a backspace", "f": "a page break"}
_FILE_NAME = re.compile(r"(?i).*\.[a-z][a-z0-9]{1,3}")
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[./-] ?(\d\d?)[./-] ?(\d\d?)\.?|(\d\d)(\d\d))")
_ANY_DATE = re.compile(r"\d{1,4}([./-]) ?\d\d?\1 ?\d{1,4}\.?")
_SWITCHES = {"true": "true", "yes": "true", "on": "true", "false": "false", "no": "false", "off": "false"}
_CURLY = str.maketrans(dict.fromkeys("“”„‟″＂«»", '"') | dict.fromkeys("‘’‚′", "'"))
_SEARCHED_LINES = 20
_SHOWN_CHARACTERS = 200
_DATE_EXAMPLE = "2031-05-24"

Mend = tuple[str, str]  # The cause, and the line mended.


def explain_syntax(text: str, error: Exception) -> str:
    """For text that is not TOML: the line, the cause and the remedy."""
    lines = text.split("\n")
    found = _POSITION.search(str(error))
    number = int(found[1]) if found else _unclosed_line(lines)
    line = lines[number - 1]
    if re.match("Cannot (overwrite|declare|redefine|mutate)|Duplicate", str(error)):
        what = "table" if line.lstrip().startswith("[") else "key"
        return f"line {number}: {_shown(line)!r}: this {what} is given twice. Keep one of the two."
    if mend := _several_lines(lines[number - 1 :]) or next(filter(_parses, _mends(line)), None):
        return f"line {number}: {mend[0]}. Write: {_shown(mend[1])}"
    return (
        f"line {number}: {_shown(line)!r} is not valid TOML. Check its quotes, brackets and commas, and "
        'those of the line before; a line reads like distance = "10 m".'
    )


def explain_backslashes(text: str, prose_keys: Collection[str]) -> str:
    """For text that is TOML, but in which a Windows path has silently become something else.

    Only prose has any use for a line break or a tab, so anywhere else one is such a slip.
    """
    key = ""
    for number, line in enumerate(text.split("\n"), start=1):
        if line.lstrip().startswith("#"):
            continue
        if assignment := _ASSIGNMENT.fullmatch(line):  # Otherwise the last key's value goes on.
            key = assignment[1].rpartition(".")[2]
        for quoted in _QUOTED.findall(_TRAILING_COMMENT.sub("", line)):
            escape = re.search(r"\\([tnrbf])", quoted.replace("\\\\", ""))
            if escape and (key not in prose_keys or (_FILE_NAME.fullmatch(quoted) and " " not in quoted)):
                return (
                    f"line {number}: in double quotes, {escape[0]} becomes {_ESCAPES[escape[1]]}. "
                    f"Put a Windows path in single quotes. Write: {_shown(_single_quoted(line))}"
                )
    return ""


def date_meant(written: str) -> str:
    """In ISO form where the year comes first. Any other order is in doubt, and gets an example."""
    if found := _YEAR_FIRST.fullmatch(written.strip()):
        try:
            return date(*(int(part) for part in found.groups() if part)).isoformat()
        except ValueError:
            pass
    return _DATE_EXAMPLE


def switch_meant(written: object) -> str:
    return (_SWITCHES | {"1": "true", "0": "false"}).get(str(written).strip().lower(), "true")


def _shown(line: str) -> str:
    return plain_line(line)[:_SHOWN_CHARACTERS]


def _parses(mend: Mend) -> bool:
    return _is_toml(mend[1])


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _unclosed_line(lines: Sequence[str]) -> int:
    """The parser ran to the end of the file. The culprit is the last setting that is not whole by itself."""
    for number in range(len(lines), 0, -1):
        line = lines[number - 1]
        if (_ASSIGNMENT.fullmatch(line) or line.lstrip().startswith("[")) and not _is_toml(line):
            return number
    return len("\n".join(lines).rstrip().split("\n"))


def _several_lines(lines: Sequence[str]) -> Mend | None:
    """A text that is opened in the first line and closed in a later one."""
    opened = _ASSIGNMENT.fullmatch(lines[0])
    if not opened or not opened[2].startswith('"') or opened[2].count('"') != 1:
        return None
    for line in lines[1:_SEARCHED_LINES]:
        if _ASSIGNMENT.fullmatch(line) or line.startswith("["):
            break
        if line.rstrip().endswith('"'):
            mended = f'{opened[1]} = ""{opened[2]} … {line.strip()}""'
            return 'a text of several lines needs """ at its start and its end', mended
    return None


def _single_quoted(line: str) -> str:
    def requoted(found: re.Match[str]) -> str:
        return f"'{found[1]}'" if "\\" in found[1] else found[0]

    return _QUOTED.sub(requoted, line)


def _mends(line: str) -> Iterator[Mend]:
    """Most specific first. The first one that is TOML is taken."""
    if (straight := line.translate(_CURLY)) != line:
        yield "its quotes are curly, as a word processor makes them; use straight quotes", straight
    if "\\" in line:
        yield "a backslash in double quotes starts a code; put a path in single quotes", _single_quoted(line)
    yield "a comment starts with #", re.sub(r'(^|["\s])(;|//|!)(?=.*\w)', r"\1 #", line, count=1)
    if line.lstrip().startswith("["):
        depth = 2 if "[[" in line else 1
        name = "_".join(line.strip("[] \t").split())
        yield "a table's name is one word between square brackets", f"{'[' * depth}{name}{']' * depth}"
    elif assignment := _ASSIGNMENT.fullmatch(line):
        for cause, value in _value_mends(_TRAILING_COMMENT.sub("", assignment[2])):
            yield cause, f"{assignment[1]} = {value}"
    else:
        yield from _key_mends(line)


def _key_mends(line: str) -> Iterator[Mend]:
    forms: dict[str, tuple[str, Callable[[str], str]]] = {
        "a key has no spaces": (r"\s*([\w ]+?)\s*=\s*(.*)", lambda key: "_".join(key.lower().split())),
        "a key and its value are joined by =": (r"""\s*(\w+)(?:\s*[:＝]\s*|\s+(?=["'\d]))(.*)""", str),
    }
    for cause, (pattern, mended_key) in forms.items():
        if found := re.fullmatch(pattern, line):
            for value in (found[2], f'"{found[2].strip()}"'):
                yield cause, f"{mended_key(found[1])} = {value}"


def _value_mends(value: str) -> Iterator[Mend]:
    if not value or value.startswith("#"):
        yield "the value is missing; give one, or remove the line", '"…"'
    elif value.lower() in _SWITCHES:
        yield "a switch is true or false, in lower case", switch_meant(value)
    elif _ANY_DATE.fullmatch(value) and re.search(r"\d{4}", value):
        meant = date_meant(value)
        example = ", as in this example" if meant == _DATE_EXAMPLE else ""
        yield f"a date is written as year-month-day{example}", meant
    elif value[0] == "[":
        yield "the list is not closed", f"{value}]"
        yield (
            "the items of a list need commas between them",
            re.sub(r"""(["'])[\s;]+(["'])""", r"\1, \2", value),
        )
    elif value[0] in "\"'":
        yield from _quote_mends(value)
    elif re.fullmatch(r"[-+]?\d+,\d+\s*\D*", value):
        yield "a quantity needs a decimal point, and quotes", f'"{value.replace(",", ".")}"'
    else:
        is_quantity = re.fullmatch(r"[-+−–]?[\d.]+\s*[^\d\s]{1,5}", value)
        quote = "'" if "\\" in value else '"'
        yield (
            f"a {'quantity' if is_quantity else 'text'} goes in quotes",
            f"{quote}{value.strip(quote)}{quote}",
        )


def _quote_mends(value: str) -> Iterator[Mend]:
    quote = value[0]
    yield "no comma or semicolon follows a value", value.rstrip(",; ")
    if value.count(quote) == 1:
        yield "the closing quote is missing", value.rstrip("\"'") + quote
    if outside := re.fullmatch(rf"{quote}([-+\d.]+){quote}\s*(\S{{1,5}})", value):
        yield "the unit goes inside the quotes", f'"{outside[1]} {outside[2]}"'
    if value.startswith(3 * quote):
        yield "this text of several lines is never closed", f"{3 * quote}…{3 * quote}"
    other = "'" if quote == '"' else '"'
    yield "the text holds a quote, so it needs the other kind around it", f"{other}{value[1:-1]}{other}"
