"""The manual's examples run, and print what the manual says that they print."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import twoffs
import twoffs_spec

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMAND = re.compile(r"^\$ (?:.*&& )?twoffs (.*)\n((?:[^$\n].*\n|\n)*)", re.M)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def steady(line):
    """A line of output without what may differ from one run to the next."""
    return " ".join(re.sub(r"\d[\d.]* s\b|─+|\d\.\d\d ± \d\.\d\d", "", line).split())


def assert_shown(shown, printed):
    """Each line that the page shows is printed, in order. "..." stands for the rest of one."""
    lines = iter(map(steady, printed.splitlines()))
    for wanted in filter(None, map(steady, shown.splitlines())):
        start = wanted.removesuffix("...")
        if start:
            found = any(
                line == wanted or (start != wanted and line.startswith(start)) for line in lines
            )
            assert found, f"{wanted!r} is not in:\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, cli, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    namespace = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "json":
            Path("shown.json").write_text(text, encoding="utf-8")
            if "twoffs-tree/" in text:
                assert twoffs.solve(twoffs.load("shown.json")).certified
            elif "twoffs-allocation/" in text:
                assert twoffs.read_allocation("shown.json").masses
        elif language == "console":
            for command, shown in COMMAND.findall(text):
                capsys.readouterr()
                run = cli(*shlex.split(command))
                assert run.code != 2 or "Error" in shown or "broken" in shown, run.err
                assert_shown(shown, run.out + run.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_the_readmes_first_command_prints_what_it_shows(cli):
    (_, command), (_, shown) = blocks(PAGES[0])[:2]
    run = cli(*shlex.split(command.removeprefix("pip install . && twoffs")))
    assert run.code == 0
    assert_shown(shown, run.out)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme
    ] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) < 23_500


def test_the_pages_that_the_code_cites_exist():
    folders = ("twoffs", "spec", "proofs_checks")
    code = [file.read_text("utf-8") for name in folders for file in (ROOT / name).rglob("*.py")]
    cited = set(re.findall(r"docs/[\w/-]+\.md", "".join(code)))
    assert cited and [page for page in cited if not (ROOT / page).exists()] == []


def test_the_reference_has_every_public_name():
    reference = "".join(
        (ROOT / "docs" / "reference" / page).read_text("utf-8") for page in ("api.md", "spec.md")
    )
    names = [*twoffs.__all__, *twoffs_spec.__all__]
    assert [name for name in names if not re.search(rf"`@?(\w+\.)*{name}\b", reference)] == []


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "calibrate",
        "complexity",
        "lemmas",
        "falsify",
        "prove",
        "verify",
        "generate",
        "bench",
    ],
)
def test_the_reference_has_every_option(command, cli):
    reference = (ROOT / "docs" / "reference" / "cli.md").read_text(encoding="utf-8")
    section = re.search(rf"^## {command}\n(.*?)(?=^## |\Z)", reference, re.M | re.S).group(1)
    options = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", cli(command, "--help").out, re.M))
    assert options > {"--help"}
    assert options - {"--help"} <= set(re.findall(r"--[\w-]+", section))
