"""The manual's links lead somewhere, and its first examples print what they say."""

import re

import pytest

from support import ROOT, run_cpython, run_unix, run_wasm

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("firmware/*/README.md")]


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_within_the_project_resolve(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [at.name for at in ROOT.glob("docs/*.md") if f"(docs/{at.name})" not in readme] == []


@pytest.mark.parametrize("run", [run_cpython, run_unix, run_wasm])
@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{at}.md" for at in ("library", "tiles", "sensors", "anomalies"))]
)
def test_board_code_prints_what_its_comments_say(page, run):
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text("utf-8")))
    said = re.findall(r"(?m)^print\(.*\)  # (.*)", code)
    assert said and run(code).splitlines() == said
