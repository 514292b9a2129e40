"""Runs every example in the README, the docs and the docstrings.

A page runs from top to bottom in a scratch folder that holds a copy of examples/. A ``console``
block has commands after ``$ ``, each followed by its output, in which ``...`` matches anything.
A ``python`` or ``pycon`` block is a doctest if it has prompts. An ``fo`` block must parse.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import subprocess

import pytest
from command_line import COMMAND, EXAMPLES, ROOT, sparsefo_command

import sparsefo

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("examples/**/*.md")),
]
RELEASED_PAGES = sorted(ROOT.glob("tests/stored/v1/docs/*.md"))
"""The examples from the docs of version 0.1.0. Never write them again."""
MODULES = [
    module.name
    for module in pkgutil.walk_packages(sparsefo.__path__, "sparsefo.")
    if not module.name.rpartition(".")[2].startswith("_")
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def is_complete(command):
    if here_document := re.search(r"<<\s*'?(\w+)'?", command):
        return command.endswith("\n" + here_document[1])
    try:
        shlex.split(command, comments=True)
    except ValueError:
        return False
    return True


def commands_of(block):
    """Each command with the output that it should print."""
    for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, *lines = entry.splitlines()
        while not is_complete(command):
            command += "\n" + lines.pop(0).removeprefix("> ")
        yield command, lines


def output_of(command):
    unquoted = re.sub(r"'[^']*'", "", command)
    if command.startswith("sparsefo ") and not re.search(r"[|<>;&$*]", unquoted):
        words = shlex.split(command.replace("\\\n", ""), comments=True)
        return sparsefo_command(*words[1:], merged=True).out
    script = f'sparsefo() {{ {shlex.join(COMMAND)} "$@"; }}\nexec 2>&1\n{command}'
    return subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout


def run_console(block):
    for command, expected in commands_of(block):
        printed = output_of(command).splitlines()
        if "sparsefo query" in command and "..." not in "".join(expected):
            printed, expected = sorted(printed), sorted(expected)  # Answers come in any order.
        want, got = "\n".join(expected), "\n".join(printed)
        assert doctest.OutputChecker().check_output(want, got, FLAGS), f"$ {command}\n{got}"


def run_doctest(test):
    messages = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
    assert not runner.run(test, out=messages.append, clear_globs=False).failed, "".join(messages)


@pytest.mark.parametrize("page", RELEASED_PAGES, ids=lambda page: page.name)
def test_the_examples_of_the_first_release_still_run(page, scratch):
    test_examples_on_a_page(page, scratch)


@each_page
def test_examples_on_a_page(page, scratch):
    names = {}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            run_console(block)
        elif language == "fo":
            sparsefo.parse(block)
        elif language in ("python", "pycon") and ">>>" in block:
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            run_doctest(test)
            names = test.globs
        elif language == "python":
            exec(block, names)


def test_examples_in_docstrings(scratch):
    public = {name: getattr(sparsefo, name) for name in sparsefo.__all__} | {"sparsefo": sparsefo}
    for module in map(importlib.import_module, MODULES):
        for test in doctest.DocTestFinder().find(module, globs=public | vars(module)):
            run_doctest(test)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_docs_name_everything_public():
    docs = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    commands = re.findall(r"^    ([a-z]+)\s", sparsefo_command("--help").out, re.MULTILINE)
    flags = {
        flag
        for command in ("check", "filter", "count", "query", "explain", "info")
        for flag in re.findall(r"--[a-z-]+", sparsefo_command(command, "--help").out)
    }
    assert "check" in commands
    names = [*sparsefo.__all__, *commands, *flags]
    assert [name for name in names if not re.search(rf"`[^`\n]*{name}\b", docs)] == []
