"""The sections that say what is stated, how uncertain it is, what is checked and what prints."""

import re
from dataclasses import replace
from functools import partial

from calibration.core.text import Text
from calibration.methods.document import Entry, label
from calibration.methods.fields import number, whole
from calibration.methods.formulas import Names, require_kind, require_level, require_like, sort_of
from calibration.methods.functions import SCATTERS
from calibration.methods.method import Cause, Check, Display, Stated
from calibration.methods.mistakes import Wrong
from calibration.methods.terms import NUMBER, Level, Quantity, Sort, Term
from calibration.methods.vocabulary import CHINESE, keyword, plain, yes_or_no
from uncertainty import Distribution

BRACED = re.compile(r"[{｛]([^{}｛｝]{1,50})[}｝]")
_FORMS = ("accuracy", "half-width", "expanded", "u", "resolution", "repeatability")
_BESIDE = {
    "accuracy": ("at",),
    "half-width": ("distribution", "relative", "degrees of freedom"),
    "expanded": ("k", "relative", "degrees of freedom"),
    "u": ("relative", "degrees of freedom"),
    "repeatability": ("relative",),
}
_OUTCOMES = ("refuse", "deviation", "doubt", "note", "fail")
_MOST_COLUMNS = 12


def read_stated(names: Names, entry: Entry) -> Stated:
    entry.allow("limit", "coverage", "plausible u", "sensitivity")
    quantity, kind = names.find(entry.name), keyword(entry.text, ("error", "value", "coefficient"))
    is_number = quantity.sort.kind == "number"
    if not (quantity.term and quantity.key and quantity.level == Level.POINT and is_number):
        raise Wrong(
            "A result is a formula with a label, and has one number at each point: mean(…), say.",
            "结果应为带标签的公式，且在每个测量点只有一个数值，如 mean(…)。",
        )
    if kind != "error" and (entry.has("limit") or entry.has("sensitivity")):
        raise Wrong(
            "Only an error has a limit or a sensitivity.", "只有“误差”才有允许误差和灵敏度。"
        )
    scale = replace(quantity, unit="%", unit_from=None, sort=sort_of("%"))
    if kind != "coefficient":
        scale = replace(quantity, sort=quantity.sort.of_difference)
    at_a_point = partial(_amount, names, scale.sort, Level.POINT)
    at = next((each for each in names.known.values() if each.level == Level.POINT), quantity)
    per_point = Sort("number", quantity.sort.dimension / at.sort.dimension)
    unstated = partial(replace, term=None, when=None, key="", decimals=None)
    return Stated(
        quantity=quantity,
        kind=kind,
        limit=entry.get("limit", at_a_point),
        sensitivity=entry.get("sensitivity", partial(_amount, names, per_point, Level.POINT)),
        coverage=entry.get("coverage", _probability),
        plausible=entry.get("plausible u", at_a_point),
        expanded=unstated(scale, name=f"U({entry.name})", label=Text("U", "U")),
        factor=Quantity(f"k({entry.name})", entry.line, NUMBER, Level.POINT, Text("k", "k")),
    )


def _amount(names: Names, sort: Sort, level: Level, text: str) -> Term:
    return require_level(require_like(names.formula(text), sort), level)


def _probability(text: str) -> float:
    percent = number(plain(text).removesuffix("%"))
    if not 95 <= percent <= 95.5:
        raise Wrong(
            "Give 95 % or 95.45 %, or leave the line out for k = 2.",
            "应为 95 % 或 95.45 %；取 k = 2 时不写此行。",
        )
    return percent / 100


def read_cause(names: Names, entry: Entry) -> Cause:
    quantity = names.find(entry.name)
    require_like(quantity.as_term, replace(quantity.sort, kind="number"))
    forms = [each for each in _FORMS if entry.has(each)]
    if len(forms) != 1:
        entry.allow(*_FORMS, "when", "times", "k", "at", *_BESIDE["half-width"])
        raise Wrong(
            f"Give exactly one of these below: {', '.join(_FORMS)}.",
            f"此行下面应恰有以下一项：{'、'.join(CHINESE[each] for each in _FORMS)}。",
        )
    form = forms[0]
    entry.allow(form, "when", "times", *_BESIDE.get(form, ()))
    at = entry.get("at", lambda text: require_kind(names.quantity(text).as_term, "number").value)
    is_relative = bool(at or entry.get("relative", yes_or_no))
    sort = sort_of("%") if is_relative else quantity.sort
    if form == "accuracy":
        sort = replace((at or quantity).sort, kind="accuracy")
    amount = entry.need(form, partial(_amount, names, sort, Level.RUN))
    entry.get("repeatability", lambda _: _require_scatter(amount))
    shapes = partial(keyword, known=("rectangular", "triangular", "arcsine"))
    return Cause(
        line=entry.line,
        quantity=quantity,
        label=label(entry.text),
        form=form,
        amount=amount,
        at=at,
        is_relative=is_relative,
        k=entry.need("k", _coverage_factor) if form == "expanded" else 1.0,
        distribution=Distribution(entry.get("distribution", shapes) or "rectangular"),
        freedom=entry.get("degrees of freedom", partial(_amount, names, NUMBER, Level.POINT)),
        times=entry.get("times", partial(whole, 1, 4)) or 1,
        when=entry.get("when", lambda text: require_level(names.condition(text), Level.POINT)),
    )


def _require_scatter(term: Term) -> None:
    if not (term.operation == "gather" and term.value.name in SCATTERS and term.level):
        raise Wrong(
            "A repeatability is stdev(…), range_stdev(…) or scatter(…) of a run's value.",
            "重复性应写作单次测量值的 stdev(…)、range_stdev(…) 或 scatter(…)。",
        )


def _coverage_factor(text: str) -> float:
    if not 1 <= number(text) <= 15:
        raise Wrong("A coverage factor is from 1 to 15.", "包含因子应为 1～15。")
    return float(number(text))


def read_check(names: Names, entry: Entry) -> Check:
    entry.allow("require", "clause", "otherwise", "if absent", "field", "when")
    if not re.fullmatch(r"[\w-]{1,60}", entry.name):
        raise Wrong(
            "A check begins with a short code, such as too-warm.", "核查应以简短代号开头，如 水温。"
        )
    message, requirement = label(entry.text), entry.need("require", names.condition)
    when = entry.get("when", names.condition)
    level = max(requirement.level, when.level if when else Level.RECORD)

    def here(text: str) -> Quantity:
        return require_level(names.quantity(text).as_term, level).value

    otherwise = entry.get("otherwise", partial(keyword, known=_OUTCOMES)) or "deviation"
    if_absent = entry.get("if absent", partial(keyword, known=_OUTCOMES))
    fields = {each for each in requirement.names() if each.group and each.level == level}
    field = entry.get("field", here) or (fields.pop() if len(fields) == 1 else None)
    if field and not field.group:
        raise Wrong(f"{field.name} is no field of the record.", f"{field.name} 不是记录的字段。")
    return Check(
        line=entry.line,
        code=entry.name,
        message=message,
        figures={name: here(name) for name in BRACED.findall(f"{message.en} {message.zh}")},
        requirement=replace(requirement, level=level) if when else requirement,
        clause=entry.get("clause", str) or "",
        otherwise=otherwise,
        if_absent=if_absent or ("deviation" if otherwise == "fail" else "note"),
        field=field,
        when=when,
    )


def read_display(names: Names, entry: Entry) -> Display:
    kind = keyword(entry.name, ("table", "facts", "plot", "note"))
    listing = {"table": "columns", "facts": "items", "plot": "of"}.get(kind)
    own = {"table": ["note"], "plot": ["logarithmic"]}.get(kind, [])
    entry.allow("when", *filter(None, [listing]), *own)

    def read(text: str) -> list[Quantity]:
        found = [names.quantity(each) for each in plain(text).split(",")]
        if len(found) > _MOST_COLUMNS and kind != "facts":
            raise Wrong(f"A page holds {_MOST_COLUMNS} columns.", f"至多 {_MOST_COLUMNS} 列。")
        for each in found:
            if each.sort.kind == "accuracy" or (kind == "plot" and ("U", each) not in names.stated):
                raise Wrong(f"{each.name} cannot be shown here.", f"{each.name} 不能在此显示。")
            if kind == "facts" and each.sort.kind != "number":
                require_level(each.as_term, Level.RECORD)
            if kind == "plot" and (each.unit, each.unit_from) != (
                found[0].unit,
                found[0].unit_from,
            ):
                raise Wrong("One plot has one unit.", "同一曲线图中各量的单位应相同。")
        return found

    return Display(
        kind=kind,
        title=label(entry.text),
        quantities=entry.need(listing, read) if listing else [],
        note=entry.get("note", label),
        is_logarithmic=bool(entry.get("logarithmic", yes_or_no)),
        when=entry.get("when", lambda text: require_level(names.condition(text), Level.RECORD)),
    )
