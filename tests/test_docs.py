"""Every relative link, anchor and picture in the README and the docs leads somewhere."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def without_code_blocks(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def links(page):
    """The relative targets of a page's links and pictures."""
    prose = re.sub(r"`[^`]*`", "", without_code_blocks(page))
    found = re.findall(r"\]\(([^)\s]+)[^)]*\)", prose) + re.findall(r"(?m)^\[[^\]]+\]: +(\S+)", prose)
    return [target for target in map(urlsplit, found) if not target.scheme]


def anchors(page):
    """As GitHub makes them from headings. A repeated heading gets -1, -2 and so on."""
    headings = re.findall(r"(?m)^#+ +(.*?) *$", without_code_blocks(page))
    counts = Counter(re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{n}" if n else name for name, count in counts.items() for n in range(count)}


def destination(page, link):
    return (page.parent / unquote(link.path)).resolve() if link.path else page


def broken_links(page):
    def resolves(link):
        path = destination(page, link)
        return path.exists() and (not link.fragment or path.suffix != ".md" or link.fragment in anchors(path))

    return [link.geturl() for link in links(page) if not resolves(link)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_anchors_and_pictures_resolve(page):
    assert broken_links(page) == []


def test_every_page_and_picture_is_linked_to():
    reached = {destination(page, link) for page in PAGES for link in links(page) if link.path}
    files = [*PAGES[1:], *(ROOT / "docs" / "pictures").glob("*.png")]
    assert [path.name for path in files if path.resolve() not in reached] == []


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# What `pf` means\n[a](#what-pf-means) [b](page.md#comment) ![c](gone.png) [d](https://example.com)\n"
        "```\n# Comment\n[e](code.md)\n```\n"
    )
    assert broken_links(page) == ["page.md#comment", "gone.png"]
