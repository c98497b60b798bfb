"""The manual's links lead somewhere, and its page of commands keeps up with `--help`."""

import re

import pytest
from typer.main import get_command

from daemon.cli.main import app
from tests.harness.live import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = get_command(app).commands


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), target.name


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) - {target for target, _ in links(readme)} == set()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_with_its_options(name):
    page = (ROOT / "docs/commands.md").read_text()
    [row] = re.findall(rf"^\| `{name}[ `].*", page, re.M)
    own_section = page.partition(f"\n## {name.title()}\n")[2].partition("\n## ")[0]
    options = {each.opts[0] for each in COMMANDS[name].params if each.opts[0].startswith("--")}
    assert set(re.findall(r"--[a-z-]+", row)) <= options
    assert options <= set(re.findall(r"--[a-z-]+", row + own_section))
