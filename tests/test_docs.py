import re
import shlex
from pathlib import Path

import pytest

import sweep
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|toml|csv|txt)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, cli):
    """A block whose first line is `# name.ending` is a file for the blocks after it."""
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(text, {})
        elif language == "sh":
            for line in text.splitlines():
                command, _, target = line.partition(" > ")
                program, *words = shlex.split(command, comments=True)
                status, output, messages = cli(*words)
                assert (program, status) == ("sweep", 0), messages
                Path(target or "output").write_text(output, "utf-8")
        elif named := re.match(r"# (\S+\.\w+)\n", text):
            Path(named[1]).write_text(text, "utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(
                "^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_public_names_are_those_of_the_manual():
    table = (ROOT / "docs" / "python.md").read_text("utf-8").partition("## ")[0]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", table, re.MULTILINE)))
    assert sorted(listed) == dir(sweep)
    assert all(getattr(sweep, name).__doc__ for name in listed)
