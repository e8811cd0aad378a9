"""MkDocs hooks that make the README the home page, and docs/index.md the navigation."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]


def on_config(config: MkDocsConfig) -> None:
    """Each `##` heading of the index is a section, and each row of its table is a page."""
    index = (ROOT / "docs/index.md").read_text(encoding="utf-8")
    config.nav = [{"Home": [{"jetopt": "README.md"}, {"Contents": "index.md"}]}]
    for section in re.split(r"^## ", index, flags=re.MULTILINE)[1:]:
        rows = re.findall(r"^\| \[(.+?)\]\((.+?)\)", section, re.MULTILINE)
        config.nav.append({section.partition("\n")[0]: [{title: page} for title, page in rows]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    files.src_uris["index.md"].dest_uri = "contents.html"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    # Files outside docs/ are not on the site, so a link to one becomes plain text.
    readme = re.sub(r"\[([^][]+)\]\((?!docs/|https?:|#)[^)]+\)", r"\1", readme)
    files.append(File.generated(config, "README.md", content=readme.replace("](docs/", "](")))
    files.append(File.generated(config, "style.css", abs_src_path=str(ROOT / "website/style.css")))
