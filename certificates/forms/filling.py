"""A snapshot's values, each set to fit its place on the form.

A text wraps and shrinks. One that would become too small to read goes whole to the inner page,
as does whatever has no place, so no text can ever stop a certificate.
"""

from dataclasses import dataclass, field

from calibration.core.report import DASH, Cell, Fact
from calibration.core.text import Text, as_typed
from certificates import particulars
from certificates.forms.items import DATES, PICTURES, items_of
from certificates.forms.layout import POINTS, Form, Placement
from certificates.lines import Line, Setting
from certificates.snapshot import Snapshot
from certificates.wording import WORDINGS

LEADING = 1.2
_SMALLEST, _SMALLEST_NUMBER = 6.0, 4.0
_SEE_INSIDE = Text("See page 2", "见第 2 页")
_PAGE = Text("Page 88 of 88", "第 88 页 共 88 页")
_ADDED_AT_ISSUE = {"seal", "qr", "calibrator", "verifier", "approver"}
# The inner page says these in any case.
_SAID_INSIDE = {"calibrated_on", "specification", "authorisation_number"}


@dataclass(frozen=True)
class Box:
    """It holds a picture, `lines`, or the `parts` of a spread date. Page numbers come by CSS."""

    at: Placement
    size: float = 0
    lines: list[Line] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)
    picture: str = ""
    outlined: bool = False


@dataclass(frozen=True)
class Filled:
    boxes: list[Box]
    inside: list[Fact]


def fill(form: Form, snapshot: Snapshot, setting: Setting) -> Filled:
    items = items_of(snapshot.content.kind)
    texts, pictures = _texts(snapshot), _pictures(snapshot)
    boxes, shown, too_long = [], set(form.layout.preprinted), set()
    for at in form.layout.placements:
        text = texts.get(at.item)
        shown.add(at.item)
        if picture := pictures.get(at.item):
            boxes.append(Box(at, picture=picture))
        elif not snapshot.number and at.item in _ADDED_AT_ISSUE:
            boxes.append(Box(at, _SMALLEST, setting.lines(items[at.item].label)[:1], outlined=True))
        elif at.item == "page":
            width = setting.lines(setting.inline(_PAGE))[0].width + 1
            room = at.size if at.align == "spread" else at.width * POINTS / width
            boxes.append(Box(at, min(at.size, room, at.height * POINTS / LEADING)))
        elif not text or at.item in PICTURES:
            continue
        elif at.item in DATES and at.align == "spread":
            size = min(at.size, at.width * POINTS / 3 / 2.4, at.height * POINTS / LEADING)
            boxes.append(Box(at, size, parts=str(text).split("-")))
        elif box := _fitted(at, setting.lines(text, notation=False)):
            boxes.append(box)
        else:
            too_long.add(at.item)
            pointer = setting.lines(_SEE_INSIDE)
            boxes.append(_fitted(at, pointer) or Box(at, _SMALLEST, pointer[:1]))
    unsaid = too_long | (items.keys() - shown)
    inside = [
        Fact(label=item.label, value=texts[name])
        for name, item in items.items()
        if name in unsaid - _SAID_INSIDE - _ADDED_AT_ISSUE and texts.get(name)
    ]
    return Filled(boxes, [*inside, *_signers(snapshot)])


def _fitted(at: Placement, lines: list[Line]) -> Box | None:
    size, smallest = at.size, _SMALLEST_NUMBER if at.item == "number" else _SMALLEST
    while size >= smallest:
        wrapped = [part for line in lines for part in line.wrapped(at.width * POINTS / size)]
        if sum(line.scale for line in wrapped) * size * LEADING <= at.height * POINTS:
            return Box(at, size, wrapped)
        size -= 0.5
    return None


def _texts(snapshot: Snapshot) -> dict[str, Cell]:
    content = snapshot.content
    laboratory, instrument = content.laboratory, content.instrument
    contact = (laboratory.phone, laboratory.email, laboratory.website)
    return {
        "title": WORDINGS[content.kind].title,
        "laboratory": laboratory.name,
        "laboratory_address": laboratory.address,
        "contact": "　".join(filter(None, contact)),
        "number": snapshot.number or Text("Draft", "草稿"),
        "client": content.client.name,
        "client_address": content.client.address,
        "instrument": instrument.name,
        "model": instrument.model or DASH,
        "serial": instrument.serial or DASH,
        "manufacturer": instrument.manufacturer or DASH,
        "specification": as_typed(particulars.citation(content)),
        "calibrated_on": str(content.calibrated_on or ""),
        "issued_on": str(snapshot.issued_at.date()) if snapshot.issued_at else "",
        "valid_until": str(content.valid_until or ""),
        "conclusion": particulars.conclusion(content).value,
        "authorisation_number": laboratory.authorisation_number,
        "accreditation_number": laboratory.accreditation_number if content.accredited else "",
        **{each.role: each.name for each in snapshot.signatures},
    }


def _pictures(snapshot: Snapshot) -> dict[str, str]:
    laboratory = snapshot.content.laboratory
    mark = laboratory.accreditation_mark if snapshot.content.accredited else ""
    pictures = {"logo": laboratory.logo, "accreditation_mark": mark}
    if snapshot.number:
        pictures |= {"seal": laboratory.seal, "qr": snapshot.verification_url}
        pictures |= {each.role: each.image for each in snapshot.signatures}
    return pictures


def _signers(snapshot: Snapshot) -> list[Fact]:
    """A cover has room for a signature only, and the specifications ask for the position too."""
    roles = WORDINGS[snapshot.content.kind].roles
    return [
        Fact(
            label=roles[each.role],
            value=" ".join(filter(None, (each.name, each.title, str(each.signed_at.date())))),
        )
        for each in snapshot.signatures
        if snapshot.number
    ]
