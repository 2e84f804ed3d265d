"""MkDocs hooks that let the manual be written as plain files of the repository.

A page may link to any file or folder of the repository. Those outside docs/ are copied into the
site, under repository/. A link to nothing is left as it is, for the strict build to refuse.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import focusinv

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE = "repository/"
RELATIVE_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
DOCUMENTED = [
    *(f"focusinv.{name}" for name in sorted(focusinv.__all__, key=str.lower)),
    "focusinv.api.result.Result",
    "focusinv.api.basement_result.BasementResult",
]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = list(files.documentation_pages())
    for page in pages:  # it grows, since the pages that are added have links too
        for link in RELATIVE_LINK.findall(page.content_string):
            target = _target(page, link)
            if target is None or files.get_file_from_path(uri := _uri(target)):
                continue
            if target.is_dir():
                added = File.generated(config, uri, content=_listing(target))
            else:
                added = File.generated(config, uri, abs_src_path=str(target))
            files.append(added)
            if added.is_documentation_page():
                pages.append(added)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def relinked(link: re.Match[str]) -> str:
        target = _target(page.file, link[0])
        here = posixpath.dirname(page.file.src_uri) or "."
        return link[0] if target is None else posixpath.relpath(_uri(target), here)

    markdown = RELATIVE_LINK.sub(relinked, markdown)
    # GitHub needs the bars in a table's code escaped, and MkDocs would print the backslashes.
    markdown = re.sub(r"`[^`\n]+`", lambda code: code[0].replace(r"\|", "|"), markdown)
    return markdown.replace("<!-- docstrings -->", "\n\n".join(f"::: {n}" for n in DOCUMENTED))


def _target(page: File, link: str) -> Path | None:
    """The file or folder of the repository that a link names, if there is one."""
    uri = page.src_uri
    source = ROOT / (uri.removeprefix(OUTSIDE) if uri.startswith(OUTSIDE) else f"docs/{uri}")
    target = (source.parent / link).resolve()
    return target if target.exists() and target.is_relative_to(ROOT) else None


def _uri(target: Path) -> str:
    path = (target / "index.md" if target.is_dir() else target).relative_to(ROOT).as_posix()
    return path.removeprefix("docs/") if path.startswith("docs/") else OUTSIDE + path


def _listing(folder: Path) -> str:
    links = (f"- [{file.name}]({file.name})" for file in sorted(folder.iterdir()))
    return "\n".join([f"# {folder.relative_to(ROOT).as_posix()}\n", *links])
