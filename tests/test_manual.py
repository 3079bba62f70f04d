"""The manual's links lead somewhere, and its command lines parse."""

import re
import shlex

import pytest

from calts_bench.cli.app import build_command
from tests.support.rig import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMANDS = build_command().commands
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    return re.sub(r"```.*?```", "", text_of(page), flags=re.S)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", prose_of(page)):
        name, _, anchor = target.partition("#")
        yield ((page.parent / name).resolve() if name else page), anchor


def command_lines_of(page):
    whole_lines = re.findall(r"^calts-bench (.*)", "".join(text_of(page).split("```")[1::2]), flags=re.M)
    quoted = re.findall(r"`calts-bench ([a-z][^`]*)`", prose_of(page))
    return [shlex.split(line, comments=True) for line in (*whole_lines, *quoted)]


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    broken = [
        (path, anchor)
        for path, anchor in links_of(page)
        if not path.exists() or (anchor and anchor not in anchors_of(path))
    ]
    assert broken == []


@each_page
def test_command_lines_parse(page):
    for name, *arguments in command_lines_of(page):
        with COMMANDS[name].make_context(name, arguments) as context:
            assert context.args == []


@each_page
def test_options_named_in_the_text_exist(page):
    known = {flag for command in COMMANDS.values() for option in command.params for flag in option.opts}
    quoted = " ".join(re.findall(r"`([^`]*)`", prose_of(page)))
    own = re.sub(r"python benchmarks/\S+( --\S+( \w+)?)*", "", quoted)
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", own)) - known - {"--help"} == set()


def test_every_page_and_picture_is_linked_and_every_command_is_named():
    linked = {path for page in PAGES for path, _ in links_of(page)}
    assert {path.resolve() for path in (ROOT / "docs").rglob("*.*")} - linked == set()
    manual = " ".join(map(text_of, PAGES))
    assert [name for name in COMMANDS if not re.search(rf"(calts-bench |`){name}[ `]", manual)] == []


def test_pages_named_by_the_program_exist():
    folders = ("calts_bench", "config", "drivers", "procedures", "simulators", "benchmarks")
    sources = [
        path for folder in folders for kind in ("py", "toml") for path in (ROOT / folder).rglob(f"*.{kind}")
    ]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
