"""Runs the manual's examples as a reader would: page by page, in a folder that holds examples/.

docs/contributing.md explains the HTML comments that mark a block.
"""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (?P<mark>not run|not output|file|prints|installs the folder)"
    r"(?:: (?P<detail>[^\n]*?))? -->\n+)?"
    r"(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^(?P=indent)```",
    re.DOTALL | re.MULTILINE,
)
# A block in any other language is taken for output.
SOURCE_LANGUAGES = ("python", "sh", "toml", "yaml", "c")
OUTPUT_IN_A_COMMENT = re.compile(r"print\(.*\) +# *[-\d\[{('].*")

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


def is_run(block):
    if block["mark"]:
        return block["mark"] == "installs the folder"
    is_command = block["language"] == "sh" and re.match(r" *(\w+=\S+ )*jetopt ", block["code"])
    return block["language"] == "python" or bool(is_command)


def script_for(page):
    """One Python program for the whole page, so that its blocks share their names."""
    steps = [PRELUDE]
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        code = textwrap.dedent(block["code"])
        if block["mark"] == "file":
            steps.append(f"pathlib.Path({block['detail']!r}).write_text({code!r}, 'utf-8')")
        elif block["mark"] == "prints":
            steps.append(f"expect({code!r}, printed)")
        elif block["mark"] == "installs the folder":
            offline = "pip install --no-build-isolation --no-deps --no-index --target site ."
            code = f"export PYTHONPATH=site\n{code.replace('pip install .', offline)}"
            steps.append(f"printed = shell({code!r})")
        elif is_run(block):
            runner = "python" if block["language"] == "python" else "shell"
            steps.append(f"printed = {runner}({code!r})")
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
    if page.parent.name == "tutorials":
        check_pictures(page, tmp_path)


def check_pictures(tutorial, folder):
    """A tutorial shows only pictures that its own code draws."""
    shown = re.findall(r"\]\((images/.+?)\)", tutorial.read_text(encoding="utf-8"))
    assert shown
    for link in shown:
        drawn = folder / Path(link).name
        assert drawn.exists(), link
        if os.environ.get("JETOPT_REDRAW"):
            shutil.copy(drawn, tutorial.parent / link)


def unchecked_outputs(text):
    """The first line of each output that a page shows and `test_the_examples_run` ignores."""
    unchecked = []
    previous = None
    for block in BLOCK.finditer(text):
        if block["mark"] == "prints":
            is_fine = previous and is_run(previous) and block["code"].replace("...", "").strip()
        elif block["mark"] == "not output":
            is_fine = block["detail"]
        else:
            is_fine = block["mark"] == "file" or block["language"] in SOURCE_LANGUAGES
        if not is_fine:
            unchecked.append(block["code"].partition("\n")[0])
        unchecked += OUTPUT_IN_A_COMMENT.findall(block["code"])
        previous = block
    return unchecked


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_every_output_shown_is_checked(page):
    assert unchecked_outputs(page.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1)\n```\n\n```text\n1\n```",
        "```python\nprint(1)  # 1\n```",
        "```python\nprint(1)\n```\n\n<!-- prints -->\n```text\n...\n```",
        "<!-- not run: slow -->\n```python\nprint(1)\n```\n\n<!-- prints -->\n```text\n1\n```",
        "```sh\necho 1\n```\n\n<!-- prints -->\n```text\n1\n```",
        "1. A step:\n\n    ```json\n    {}\n    ```",
    ],
)
def test_an_unchecked_output_is_noticed(text):
    assert len(unchecked_outputs(text)) == 1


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


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    names = [page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"]({name})" not in index] == ["index.md"]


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
