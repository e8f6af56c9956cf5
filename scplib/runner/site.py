"""Which page shows which file of the project, and so where a link leads."""

import html
import posixpath
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from markupsafe import Markup

from scplib.paths import PACKAGE, PROJECT
from scplib.register import all_pages
from scplib.report.markup import anchor

_LINK = re.compile(
    r'<a href="(?!https?:)([^"#]*)#?([^"]*)"(?: title="[^"]*")?>(.*?)</a>', re.DOTALL
)
_SECTION = re.compile(r'<h2 id="([^"]+)">(.*?)</h2>')
_TITLE = re.compile(r"<h1[^>]*>(.*?)</h1>")


class Site(NamedTuple):
    """What a page's links and pictures can point to."""

    stage: Path  # has this run's figures/
    reports: Path  # where the page will lie
    keys: Collection[str]  # the names of the pages beside it
    places: Mapping[str, str] = {}  # where this run shows a published table or figure, by its file


def manual_files() -> list[Path]:
    """In the order of reading."""
    order = "installing", "running", "methods", "your-method", "data", "benchmarks", "contributing"
    place = {name: number for number, name in enumerate(order)}
    return sorted(PROJECT.glob("docs/*.md"), key=lambda f: (place.get(f.stem, len(place)), f.stem))


def code_files(key: str) -> list[Path]:
    """Those of a paper's package, with `__init__.py` first."""
    return sorted((PACKAGE / "papers" / key).glob("*.py"))


def relinked(
    page: str,
    source: str,
    keys: Collection[str],
    up: str = "",
    places: Mapping[str, str] | None = None,
) -> Markup:
    """Links between the project's files, made to work between pages, or else plain text.

    `source` is the page's own file, from the project's root. `up` leads from the page to reports/.
    """

    def link(match: re.Match[str]) -> str:
        path, heading, text = match.groups()
        file = posixpath.normpath(posixpath.join(posixpath.dirname(source), path))
        target = "" if not path or file == source else _page_of(file, keys)
        target = (places or {}).get(file, target)
        if target is None:
            return text
        fragment = f"#{anchor(unquote(heading))}" if heading else ""
        return f'<a href="{html.escape(up + target if target else "")}{fragment}">{text}</a>'

    return Markup(_LINK.sub(link, page))


def outline(body: str) -> dict[str, Any]:
    """A page's `title` and `sections`, for its template."""
    heading = _TITLE.search(body)
    return {
        "title": Markup(heading[1]).striptags() if heading else "scplib",
        "sections": [(target, Markup(text)) for target, text in _SECTION.findall(body)],
    }


def _page_of(file: str, keys: Collection[str]) -> str | None:
    pages = {one.source: f"{one.name}.html" for one in all_pages() if one.name in keys}
    pages |= {f"docs/{doc.name}": f"manual/{doc.stem}.html" for doc in manual_files()}
    match file.split("/"):
        case ["scplib", "papers", key, name] if name in (code.name for code in code_files(key)):
            return f"code/{key}.html#{name}"
    return pages.get(file)
