"""Markdown pages as HTML. `orders.zh.md` is `orders.md` in Chinese, heading for heading."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token

# The wheel carries docs/ inside this package; a checkout has it at its top.
_PACKAGED = Path(__file__).parent / "pages"
ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "docs"
FRONT_PAGE = "README.md"
MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


class Heading(NamedTuple):
    level: int
    text: str
    anchor: str


class Page(NamedTuple):
    title: str
    sections: list[Heading]
    html: str
    is_chinese: bool


@cache
def files() -> dict[str, Path]:
    """An address is looked up here, and never joined to a path."""
    return {path.relative_to(ROOT).as_posix(): path for path in ROOT.rglob("*") if path.is_file()}


def parse(path: Path) -> list[Token]:
    return MARKDOWN.parse(path.read_text("utf-8"))


def headings(tokens: list[Token]) -> list[Heading]:
    """With the anchors that Git hosts give them, so that one link serves there and here."""
    found, seen = [], Counter[str]()
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(child.content for child in inline.children or [])
            slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            anchor = f"{slug}-{seen[slug]}" if seen[slug] else slug
            found.append(Heading(int(opening.tag[1]), text, anchor))
            seen[slug] += 1
    return found


def render(name: str, *, in_chinese: bool) -> Page:
    """Either twin's name gives the page in the language asked for, or else in English."""
    stem = name.removesuffix(".md").removesuffix(".zh")
    twins = [files()[each] for each in (f"{stem}.md", f"{stem}.zh.md") if each in files()]
    shown = twins.pop(-1 if in_chinese else 0)
    tokens, is_chinese = parse(shown), shown.name.endswith(".zh.md")
    if is_chinese:
        _join_lines(tokens)
    own = headings(tokens)
    _give_anchors(tokens, own, headings(parse(twins[0])) if twins else [])
    html = MARKDOWN.renderer.render(tokens, MARKDOWN.options, {})
    html = html.replace("<table>", '<div class="table-responsive"><table class="table table-sm">')
    return Page(
        title=own[0].text,
        sections=[heading for heading in own if heading.level == 2],
        html=html.replace("</table>", "</table></div>"),
        is_chinese=is_chinese,
    )


def _join_lines(tokens: list[Token]) -> None:
    """A browser shows a line's end as a space, which Chinese does not have."""
    for token in tokens:
        if token.children:
            token.children = [child for child in token.children if child.type != "softbreak"]


def _give_anchors(tokens: list[Token], own: list[Heading], twins: list[Heading]) -> None:
    """A heading answers to its twin's anchor too, since a link may be in the other language."""
    places = [place for place, token in enumerate(tokens) if token.type == "heading_open"]
    for place, heading in zip(places, own, strict=True):
        tokens[place].attrSet("id", heading.anchor)
    taken = {heading.anchor for heading in own}
    for place, twin in zip(places, twins, strict=False):
        if twin.anchor not in taken:
            inline = tokens[place + 1]
            span = Token("span_open", "span", 1, attrs={"id": twin.anchor})
            inline.children = [span, *(inline.children or []), Token("span_close", "span", -1)]
