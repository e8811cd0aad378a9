"""Builds the web site, and looks at its HTML for faults that a strict build lets through."""

import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from website import formulas
from website.api_pages import described_in_docstring, public_names

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--no-strict", "--site-dir", folder]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr[-3000:]
    return folder


@pytest.fixture(scope="module")
def pages(site):
    return {
        page.relative_to(site).as_posix(): page.read_text(encoding="utf-8")
        for page in site.rglob("*.html")
    }


def test_every_released_name_is_in_the_generated_reference(pages):
    anchors = {each for page in pages.values() for each in re.findall(r'<h\d id="([^"]+)"', page)}
    exported = {f"{public.module}:{public.name}": public for public in public_names()}
    surface = (ROOT / "tests/data/public_surface.txt").read_text(encoding="utf-8")
    missing = []
    for name, member in re.findall(r"^(jetopt[\w.]*:\w+)(?:\.(\w+))?", surface, re.MULTILINE):
        if f"api/{name.replace(':', '.')}.html" in pages:  # The name is that of a module.
            continue
        public = exported[name]
        is_listed_field = member in described_in_docstring(public.definition)
        anchor = public.documented_at + (f".{member}" if member and not is_listed_field else "")
        if anchor not in anchors:
            missing.append(anchor)
    assert missing == []


def test_the_home_page_is_the_readme(pages):
    assert "make demo" in re.sub(r"<[^>]+>", "", pages["index.html"])
    assert 'href="contents.html"' in pages["index.html"]


def test_search_covers_pages_and_docstrings(site):
    index = json.loads((site / "search/search_index.json").read_text(encoding="utf-8"))
    places = {entry["location"] for entry in index["docs"]}
    assert {"reference.html#stored-formats", "api/jetopt.html#jetopt.to_bqm"} <= places


def test_nothing_is_loaded_from_another_host(pages):
    remote = re.compile(r'<(?:script|link|img)\b[^>]*(?:src|href)="(?:https?:)?//[^"]*')
    assert [tag for page in pages.values() for tag in remote.findall(page)] == []


def test_no_markdown_is_left_as_text(pages):
    """GitHub forgives a missing blank line before a list, table or formula, and MkDocs does not."""
    markup = re.compile(r"^ *(?:- |\d\. |\| ?-{3}|>>> |&gt;&gt;&gt; ).*|.*(?:\$|```|\]\().*", re.M)
    left = {}
    for name, page in pages.items():
        article = page.partition("<article")[2].partition("</article>")[0]
        prose = re.sub(r"<(code|math)\b.*?</\1>|<!--.*?-->", "_", article, flags=re.DOTALL)
        if found := markup.findall(re.sub(r"\\?\$\d", "", prose)):  # A price is no formula.
            left[name] = found
    assert left == {}


def test_a_formula_becomes_mathml_and_a_wrong_one_is_reported(caplog):
    page = SimpleNamespace(file=SimpleNamespace(src_uri="page.md"))
    drawn = formulas.on_page_content(r'<div class="arithmatex">\[\frac{a}{b} &lt; 1\]</div>', page)
    assert re.search(r'<math display="block"><mfrac>.*<mo>&lt;</mo>', drawn)
    assert not caplog.records

    formulas.on_page_content(r'<span class="arithmatex">\(\farc{a}{b}\)</span>', page)
    assert "page.md: cannot read the formula" in caplog.text
