"""Runs the manual's examples as a reader would: page by page, in a folder that holds examples/."""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (?P<mark>not run|file|prints|installs the folder)(?:: (?P<detail>[^\n]*?))? -->\n+)?"
    r"```(?P<language>\w*)\n(?P<code>.*?)^```",
    re.DOTALL | re.MULTILINE,
)


PRELUDE = """
import contextlib, doctest, io, pathlib, subprocess

page = {"__name__": "__main__"}

def python(code):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, page)
    return printed.getvalue()

def shell(code):
    return subprocess.check_output(["bash", "-ec", code], encoding="utf-8")

def expect(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), printed
"""


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def script_for(page):
    """One Python program for the whole page, so that its blocks share their names."""
    steps = [PRELUDE]
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        code = block["code"]
        if block["mark"] == "file":
            steps.append(f"pathlib.Path({block['detail']!r}).write_text({code!r}, 'utf-8')")
        elif block["mark"] == "prints":
            steps.append(f"expect({code!r}, printed)")
        elif block["mark"] == "installs the folder":
            offline = "pip install --no-build-isolation --no-deps --no-index --target site ."
            code = f"export PYTHONPATH=site\n{code.replace('pip install .', offline)}"
            steps.append(f"printed = shell({code!r})")
        elif block["mark"] == "not run":
            continue
        elif block["language"] == "python":
            steps.append(f"printed = python({code!r})")
        elif block["language"] == "sh" and re.match(r"(\w+=\S+ )*jetopt ", code):
            steps.append(f"printed = shell({code!r})")
    return "\n".join(steps) if len(steps) > 1 else None


@pytest.mark.parametrize("page", [p for p in PAGES if script_for(p)], ids=page_name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        [sys.executable, "-c", script_for(page)],
        cwd=tmp_path,
        env={**os.environ, "PATH": path, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr[-3000:]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [name for name in map(page_name, PAGES[1:]) if f"({name})" not in readme] == []


def modules_with_examples():
    for source in sorted(ROOT.glob("*/jetopt*/**/*.py")):
        if ">>> " in source.read_text(encoding="utf-8"):
            parts = source.relative_to(ROOT).with_suffix("").parts[1:]
            yield ".".join(parts).removesuffix(".__init__")


@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_docstring_examples(module, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert (failed, attempted > 0) == (0, True)
