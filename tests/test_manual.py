"""The manual and the README, held against each other and against the project."""

import pkgutil
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import polib

from lims.manual.pages import headings, parse

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {path: parse(path) for path in [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]}
CHINESE = [page for page in PAGES if page.name.endswith(".zh.md")]
PACKAGES = "uncertainty|calibration|certificates|lims|tools|tests"


def inline(page):
    return [child for token in PAGES[page] for child in token.children or []]


def links(page):
    for token in inline(page):
        if address := token.attrs.get("href") or token.attrs.get("src"):
            parts = urlsplit(address)
            if not parts.scheme:
                target = page.parent / unquote(parts.path) if parts.path else page
                yield target.resolve(), unquote(parts.fragment)


def code_spans(pattern):
    spans = (t.content for page in PAGES for t in inline(page) if t.type == "code_inline")
    found = {match[0] for span in spans if (match := re.fullmatch(pattern, span))}
    assert found
    return sorted(found)


def english_twin(page):
    return page.with_name(page.name.replace(".zh.md", ".md"))


def test_every_link_and_anchor_resolves():
    def resolves(page, target, anchor):
        # The application serves docs/ and nothing around it.
        if not target.is_file() or (DOCS in page.parents and DOCS not in target.parents):
            return False
        return not anchor or anchor in [heading.anchor for heading in headings(PAGES[target])]

    every = [(page, *link) for page in PAGES for link in links(page)]
    assert len(every) > len(PAGES)
    assert [link for link in every if not resolves(*link)] == []


def test_every_page_is_on_the_front_page_in_each_language():
    english = {page for page in PAGES if DOCS in page.parents and page not in CHINESE}
    english.remove(DOCS / "README.md")
    assert english - {target for target, _ in links(DOCS / "README.md")} == set()
    in_chinese = english - set(map(english_twin, CHINESE)) | set(CHINESE) - {DOCS / "README.zh.md"}
    assert in_chinese - {target for target, _ in links(DOCS / "README.zh.md")} == set()


def test_every_path_that_is_named_exists():
    paths = code_spans(rf"({PACKAGES}|docs|\.ci)/[\w./*-]*")
    assert [path for path in paths if not list(ROOT.glob(path.rstrip("/")))] == []


def test_every_python_name_that_is_shown_exists():
    names = code_spans(r"(calibration|certificates|lims|uncertainty)(\.\w+)+")
    blocks = "".join(t.content for tokens in PAGES.values() for t in tokens if t.info == "python")
    for module, imported in re.findall(rf"^from ((?:{PACKAGES})\S*) import (.+)", blocks, re.M):
        names += [f"{module}.{name}" for name in imported.split(", ")]
    for name in names:
        pkgutil.resolve_name(name)


def test_daily_work_is_in_both_languages_with_the_same_headings_and_rows():
    def outline(page):
        kinds = ("heading_open", "tr_open")
        return [token.tag for token in PAGES[page] if token.type in kinds]

    daily = {page for page in PAGES if page.parent.name == "daily-work"}
    assert daily - set(CHINESE) - set(map(english_twin, CHINESE)) == set()
    assert [page.name for page in CHINESE if outline(page) != outline(english_twin(page))] == []


def test_daily_work_names_buttons_and_pages_as_the_interface_does():
    """English sets them in bold. Chinese quotes them, and bold would not close beside Chinese."""
    entries = [entry for path in ROOT.glob("lims/**/*.po") for entry in polib.pofile(str(path))]
    translations = {}
    for entry in entries:
        translations.setdefault(entry.msgid, []).append(entry.msgstr)
    wrong = []
    for page in CHINESE:
        english = " ".join(english_twin(page).read_text("utf-8").split())
        chinese = page.read_text("utf-8").replace("\n", "")
        for label in re.findall(r"\*\*(.+?)\*\*", english):
            if not any(f"“{each}”" in chinese for each in translations.get(label, [])):
                wrong.append((page.name, label, translations.get(label)))
    assert wrong == []
