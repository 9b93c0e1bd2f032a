"""The manual's links lead somewhere, and so does every mention of its pages."""

import re

import pytest
from manual import PAGES, ROOT, prose

SOURCE_FOLDERS = ["benchmarks", "cmake", "cuda", "deploy", "host", "io", "scripts", "tests"]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchors(target).count(anchor) == 1)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_sources_that_a_page_names_exist(page):
    named = re.findall(rf"`((?:{'|'.join(SOURCE_FOLDERS)})/[\w./-]*)[` ]", prose(page))
    assert [
        path for path in named if not path.endswith(".env") and not (ROOT / path).exists()
    ] == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert {ROOT / link for link in links(readme)} >= set(others)


def test_the_pages_that_sources_and_messages_name_exist():
    files = [ROOT / "Dockerfile", *(p for name in SOURCE_FOLDERS for p in (ROOT / name).rglob("*"))]
    texts = (file.read_text(errors="replace") for file in files if file.is_file())
    named = {link for text in texts for link in re.findall(r"docs/\w+\.md(?:#[\w-]+)?", text)}
    assert named
    assert [link for link in named if not leads_somewhere(PAGES[0], link)] == []
