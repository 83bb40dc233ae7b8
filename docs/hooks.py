"""Brings reports/ into the site, so that links between it and docs/ work there as in a clone."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
LINK_OUT = re.compile(r"\[([^\]]+)\]\(\.\./[^)]+\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in (*ROOT.glob("reports/*.*"), *ROOT.glob("reports/defects/*.py")):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """The rest of the repository is not on the site, so a link to it becomes plain text."""
    inward = markdown.replace("](../reports/", "](reports/").replace("](../docs/", "](./../")
    return LINK_OUT.sub(r"\1", inward)
