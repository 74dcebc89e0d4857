"""Every link in the manual, and every mention of one of its pages in the code, leads somewhere."""

import re

import pytest

from support.manual import FENCE, PAGES, ROOT, read

CODE_FOLDERS = ("src", "test", "tools", "config", "launch", "benchmarks", "schemas", ".ci")
MENTION = re.compile(rb"\bdocs/[\w/-]+\.(?:md|png|gif)")


def links(page):
    """Each local link, as its file and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", read(page))):
        if not link.startswith("https://"):
            path, _, anchor = link.partition("#")
            yield ((ROOT / page).parent / path if path else ROOT / page).resolve(), anchor


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    listed = {file for file, _ in links("docs/README.md")}
    unlisted = {page for page in PAGES if (ROOT / page).resolve() not in listed}
    assert unlisted == {"README.md", "docs/README.md"}


def test_the_code_names_only_pages_that_exist():
    files = [*ROOT.iterdir(), *(file for name in CODE_FOLDERS for file in (ROOT / name).rglob("*"))]
    mentions = {
        (file, mention.decode())
        for file in files
        if file.is_file() and {"node_modules", "__pycache__"}.isdisjoint(file.parts)
        for mention in MENTION.findall(file.read_bytes())
    }
    assert mentions
    assert [(file, page) for file, page in mentions if not (ROOT / page).exists()] == []
