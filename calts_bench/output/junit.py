"""A verdict as JUnit XML, for a lab's own CI."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Case:
    """Status `pass` passes and `fail` is a failure. Anything else is an error, never a skip."""

    name: str
    status: str
    detail: str = ""


def write_junit(path: Path, suite_name: str, cases: Sequence[Case], *, simulated: bool = False) -> None:
    name = _text(suite_name + (" (SIMULATED)" if simulated else ""))
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=name,
        tests=str(len(cases)),
        failures=str(sum(case.status == "fail" for case in cases)),
        errors=str(sum(case.status not in ("pass", "fail") for case in cases)),
    )
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=name, name=_text(case.name))
        if case.status == "pass":
            ElementTree.SubElement(element, "system-out").text = _text(case.detail)
        else:
            tag = "failure" if case.status == "fail" else "error"
            ElementTree.SubElement(element, tag, type=case.status, message=_text(case.detail or case.status))
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _text(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
