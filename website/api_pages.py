"""MkDocs hooks that write a page of docstrings for each public module.

A module's `__all__` gives its names. A class shows only the members that docs/reference.md lists
beside it, because the others are private.
"""

import functools
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "docs/reference.md"
SOURCE_FOLDERS = ("app", "backends", "conformance", "core", "plugins")
HOOKS = "jetopt_plugins.hooks"
MODULES = (
    "jetopt",
    "jetopt.compiled",
    "jetopt.plots",
    "jetopt_core",
    "jetopt_plugins",
    HOOKS,
    "jetopt_conformance",
    "jetopt_backends.annealing",
    "jetopt_backends.gates",
    "jetopt_backends.search",
    "jetopt_backends.qiskit",
    "jetopt_backends.braket",
)
PRIVATE_CONSTRUCTORS = ("Job", "EventJob")  # Plugins receive these, and never make them.
MODULE_OPTIONS = "{members: false, show_root_heading: false, show_root_toc_entry: false}"


@dataclass(frozen=True)
class PublicName:
    """A function, class or constant, under one of the paths that it is imported by."""

    module: str
    name: str
    definition: griffe.Object
    documented_at: str  # The first of its paths, in the order of MODULES.

    @property
    def path(self) -> str:
        return f"{self.module}.{self.name}"


@functools.cache
def public_names() -> list[PublicName]:
    """Reads the source without importing it, so the site builds without the vendors' SDKs."""
    loader = griffe.GriffeLoader(
        search_paths=[ROOT / folder for folder in SOURCE_FOLDERS],
        docstring_parser="google",
        allow_inspection=False,
    )
    for package in {module.partition(".")[0] for module in MODULES}:
        loader.load(package, try_relative_path=False)
    names = []
    first_paths: dict[str, str] = {}
    for path in MODULES:
        module = loader.modules_collection[path]
        hooks = [name for name in module.members if name.startswith("jetopt_register_")]
        for name in hooks if path == HOOKS else map(str, module.exports):
            found = module[name].final_target if module[name].is_alias else module[name]
            if not found.is_module:
                first_path = first_paths.setdefault(found.path, f"{path}.{name}")
                names.append(PublicName(path, name, found, first_path))
    return names


def public_members(public: PublicName) -> dict[str, Any]:
    """The members that docs/reference.md names in a row or paragraph about the class."""
    if not public.definition.is_class:
        return {}
    listed = set()
    for passage in re.split(r"\n(?=\||\n)", REFERENCE.read_text(encoding="utf-8")):
        words = re.findall(r"`(\w+)[^`]*`", passage)
        if public.name in words:
            listed.update(words)
    classes = {each.definition.path for each in public_names()} - {public.definition.path}
    members = {}
    for name, member in public.definition.all_members.items():
        if name in listed:
            found = member.final_target if member.is_alias else member
            if found.parent.path not in classes:  # Otherwise it is shown under its own class.
                members[name] = found
    return members


def described_in_docstring(definition: griffe.Object) -> set[str]:
    """The names under `Args:` and `Attributes:`."""
    sections = definition.docstring.parse(warnings=False) if definition.docstring else []
    lists = [each.value for each in sections if each.kind.value in ("parameters", "attributes")]
    return {item.name.lstrip("*") for items in lists for item in items if item.description}


def page_for(module: str) -> str:
    names = [public for public in public_names() if public.module == module]
    parts = [f"# {module}", f"::: {module}\n    options: {MODULE_OPTIONS}"]
    if elsewhere := [each for each in names if each.documented_at != each.path]:
        links = ", ".join(f"[`{each.name}`][{each.documented_at}]" for each in elsewhere)
        parts.append(f"It also exports {links}.")
    for public in sorted(names, key=_place_on_page):
        if public not in elsewhere:
            described = described_in_docstring(public.definition)
            members = [
                name
                for name, member in public_members(public).items()
                if member.docstring or name not in described
            ]
            options = {
                "members": members,
                "merge_init_into_class": public.name not in PRIVATE_CONSTRUCTORS,
            }
            parts.append(f"::: {public.path}\n    options: {options}")
    return "\n\n".join(parts) + "\n"


def _place_on_page(public: PublicName) -> float:
    """The order is that of the rows in docs/reference.md. A name with no row comes last."""
    row = re.search(rf"^\| [^|]*`{public.name}\b", REFERENCE.read_text(encoding="utf-8"), re.M)
    return row.end() if row else math.inf


def on_config(config: MkDocsConfig) -> None:
    public_names.cache_clear()  # `mkdocs serve` builds again when the source changes.
    reference = next(section["Reference"] for section in config.nav if "Reference" in section)
    reference.insert(1, {"Python API": [{module: f"api/{module}.md"} for module in MODULES]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    for module in MODULES:
        files.append(File.generated(config, f"api/{module}.md", content=page_for(module)))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Links each name in the first column of docs/reference.md to its docstring."""
    if page.file.src_uri != "reference.md":
        return markdown

    def link(code: re.Match[str]) -> str:
        found = (each for each in public_names() if each.path.endswith(f".{code[1]}"))
        return next((f"[{code[0]}][{each.documented_at}]" for each in found), code[0])

    def link_all(cell: re.Match[str]) -> str:
        return re.sub(r"`([\w.]+)[^`]*`", link, cell[0])

    return re.sub(r"^\| `[^|]*", link_all, markdown, flags=re.MULTILINE)
