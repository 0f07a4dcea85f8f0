"""What can be placed on a form, and what a form must have.

The required items are those of clause 8.2 of the gas specification that belong on a cover. The
rest of that list flows on the inner pages of every form.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from calibration.core.text import Text, join
from certificates.forms.layout import Form, Placement, Sheet
from certificates.snapshot import DocumentKind
from certificates.wording import WORDINGS

NARROWEST_TEXT, LOWEST_TEXT = 140, 170
PICTURES = ("seal", "qr", "logo", "accreditation_mark")
DATES = ("calibrated_on", "issued_on", "valid_until")
PREPRINTABLE = ("title", "laboratory", "laboratory_address")
ON_INNER_PAGES = ("number", "page", "title", "laboratory")
SHEETS: dict[Sheet, Text] = {"cover": Text("Cover", "封面"), "inner": Text("Inner page", "内页")}


@dataclass(frozen=True)
class Item:
    """`least` is the smallest box that holds it legibly, and `usual` the one it starts with."""

    label: Text
    required: bool = True
    usual: tuple[float, float] = (90, 9)
    least: tuple[float, float] = (15, 4)


def items_of(kind: DocumentKind) -> dict[str, Item]:
    wording, verifies, short = WORDINGS[kind], kind != "calibration", (45, 8)
    items = {
        "title": Item(Text("Title", "标题")),
        "laboratory": Item(Text("Laboratory", "实验室名称")),
        "laboratory_address": Item(Text("Laboratory's address", "实验室地址")),
        "number": Item(wording.number, usual=(55, 7), least=(35, 5)),
        "page": Item(Text("Page X of Y", "第 X 页 共 Y 页"), usual=(55, 7), least=(35, 4)),
        "client": Item(Text("Client", "委托单位")),
        "client_address": Item(Text("Client's address", "单位地址")),
        "instrument": Item(Text("Instrument", "器具名称")),
        "model": Item(Text("Model", "型号/规格")),
        "serial": Item(Text("Serial No.", "出厂编号")),
        "manufacturer": Item(Text("Manufacturer", "制造单位"), verifies),
        "specification": Item(wording.say("Basis of {activity}", "{activity}依据"), verifies),
        "calibrated_on": Item(wording.date, usual=short, least=(24, 4)),
        "issued_on": Item(Text("Date of issue", "签发日期"), False, short, (24, 4)),
        **{str(role): Item(label, usual=(35, 12)) for role, label in wording.roles.items()},
        "contact": Item(Text("Laboratory's contacts", "实验室联系方式"), False),
        "seal": Item(Text("Seal", "专用章"), usual=(40, 40), least=(20, 15)),
        "qr": Item(Text("QR code", "二维码"), False, (24, 24), (18, 18)),
        "logo": Item(Text("Logo", "实验室标志"), False, (30, 18), (8, 8)),
        "accreditation_mark": Item(Text("Accreditation mark", "认可标识"), False, (40, 18), (8, 8)),
        "accreditation_number": Item(Text("Accreditation No.", "认可编号"), False, short),
    }
    if verifies:
        items["conclusion"] = Item(Text("Conclusion", "检定结论"))
        items["authorisation_number"] = Item(Text("Authorisation No.", "计量授权证书号"), False)
    if kind == "verification":
        items["valid_until"] = Item(Text("Valid until", "有效期至"), usual=short, least=(24, 4))
    return items


def faults(form: Form, kind: DocumentKind) -> list[Text]:
    """Why the form cannot be approved for this kind of document."""
    return [*_lacking(form, kind), *margin_faults(form), *_misplaced(form, kind)]


def _lacking(form: Form, kind: DocumentKind) -> Iterator[Text]:
    items = items_of(kind)
    needed = {
        "cover": [n for n, item in items.items() if item.required],
        "inner": ["number", "page"],
    }
    there = {(each.sheet, each.item) for each in form.layout.placements}
    there |= {("cover", name) for name in form.layout.preprinted if name in PREPRINTABLE}
    text = Text("{sheet}: a certificate must also show {items}.", "{sheet}缺少必备项目：{items}。")
    for sheet, label in SHEETS.items():
        if lacking := [items[name].label for name in needed[sheet] if (sheet, name) not in there]:
            yield text.format(sheet=label, items=join(lacking))


def margin_faults(form: Form) -> Iterator[Text]:
    margins = form.layout.margins
    if form.text_width < NARROWEST_TEXT or form.height - margins.top - margins.bottom < LOWEST_TEXT:
        yield Text(
            "The margins must leave {width} mm × {height} mm for the results.",
            "页边距以内应至少留出 {width} mm × {height} mm 用于打印结果。",
        ).format(width=NARROWEST_TEXT, height=LOWEST_TEXT)


def _misplaced(form: Form, kind: DocumentKind) -> Iterator[Text]:
    items = items_of(kind)
    for each in form.layout.placements:
        item = items[each.item]
        if why := _why_not_there(form, each, item):
            text = Text("{sheet}: “{item}” {why}.", "{sheet}：“{item}”{why}。")
            yield text.format(sheet=SHEETS[each.sheet], item=item.label, why=why)
    for one, other in combinations(form.layout.placements, 2):
        # A seal is meant to touch the words beside it, but a QR code under it cannot be read.
        pair = {one.item, other.item}
        if one.sheet == other.sheet and ("seal" not in pair or "qr" in pair) and _meet(one, other):
            yield Text("{sheet}: “{a}” and “{b}” overlap.", "{sheet}：“{a}”与“{b}”重叠。").format(
                sheet=SHEETS[one.sheet], a=items[one.item].label, b=items[other.item].label
            )


def _why_not_there(form: Form, box: Placement, item: Item) -> Text | None:
    margins = form.layout.margins
    results = {
        "x": margins.left,
        "y": margins.top,
        "width": form.text_width,
        "height": form.height - margins.top - margins.bottom,
    }
    if box.x + box.width > form.width + 0.1 or box.y + box.height > form.height + 0.1:
        return Text("runs off the page", "超出了页面")
    if box.width < item.least[0] or box.height < item.least[1]:
        text = Text("needs at least {width} mm × {height} mm", "至少需要 {width} mm × {height} mm")
        return text.format(width=item.least[0], height=item.least[1])
    if box.sheet == "inner" and _meet(box, box.model_copy(update=results)):
        return Text("lies where the results flow", "位于结果区域之内")
    return None


def _meet(one: Placement, other: Placement) -> bool:
    across = min(one.x + one.width, other.x + other.width) - max(one.x, other.x)
    down = min(one.y + one.height, other.y + other.height) - max(one.y, other.y)
    return min(across, down) > 0.2
