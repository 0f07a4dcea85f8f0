"""Keep each app's Chinese catalogue in step with its code. Needs no gettext.

python -m tools.translations update [APP ...]   add new messages, drop unused ones
python -m tools.translations compile            write the .mo files
"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

import polib
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from django.utils.translation.template import templatize

LIMS = Path(__file__).resolve().parent.parent / "lims"
_KEYWORDS = {
    **DEFAULT_KEYWORDS,
    "gettext_lazy": None,
    "gettext_noop": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
}
_HEADER = {
    "Language": "zh_Hans",
    "Content-Type": "text/plain; charset=UTF-8",
    "Plural-Forms": "nplurals=1; plural=0;",
}


def app_folders() -> list[Path]:
    return sorted(path.parent for path in LIMS.glob("*/__init__.py"))


def catalogue_path(app: Path) -> Path:
    return app / "locale" / "zh_Hans" / "LC_MESSAGES" / "django.po"


def read_catalogue(app: Path) -> polib.POFile:
    path = catalogue_path(app)
    return polib.pofile(str(path)) if path.exists() else polib.POFile()


def messages_of(app: Path) -> Iterator[polib.POEntry]:
    for path in sorted(app.rglob("*")):
        if path.suffix == ".py" and "migrations" not in path.parts:
            source = path.read_text(encoding="utf-8")
        elif path.is_file() and "templates" in path.parts:
            lines = templatize(path.read_text(encoding="utf-8")).splitlines()
            source = "\n".join(line.strip() for line in lines)
        else:
            continue
        for _, message, _, context in extract("python", io.BytesIO(source.encode()), _KEYWORDS):
            if isinstance(message, str):
                yield polib.POEntry(msgid=message, msgctxt=context)
            else:
                yield polib.POEntry(
                    msgid=message[0],
                    msgid_plural=message[1],
                    msgctxt=context,
                    msgstr_plural={0: ""},
                )


def update(app: Path) -> None:
    """A message that another app has translated gets the same words."""
    known = {
        entry.msgid_with_context: entry
        for folder in [*app_folders(), app]
        for entry in read_catalogue(folder).translated_entries()
    }
    wanted = {entry.msgid_with_context: entry for entry in messages_of(app)}
    if not wanted:
        return
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.metadata = _HEADER
    catalogue.extend(known.get(key, wanted[key]) for key in sorted(wanted))
    catalogue_path(app).parent.mkdir(parents=True, exist_ok=True)
    catalogue.save(str(catalogue_path(app)))
    for entry in catalogue.untranslated_entries():
        print(f"{app.name}: {entry.msgid}")


def compile_all() -> None:
    for path in LIMS.rglob("*.po"):
        compiled = path.with_suffix(".mo")
        if not compiled.exists() or compiled.stat().st_mtime < path.stat().st_mtime:
            polib.pofile(str(path)).save_as_mofile(str(compiled))


if __name__ == "__main__":
    if sys.argv[1:2] not in (["update"], ["compile"]):
        sys.exit(__doc__)
    if sys.argv[1] == "update":
        for folder in [LIMS / name for name in sys.argv[2:]] or app_folders():
            update(folder)
    compile_all()
