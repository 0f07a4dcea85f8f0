"""The sections that say what is stated, how uncertain it is, what is checked and what prints."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from calibration.core.text import Text
from calibration.methods.document import Entry, given_twice, label
from calibration.methods.fields import number, whole
from calibration.methods.formulas import Names, require_kind, require_level, require_like
from calibration.methods.functions import SCATTERS
from calibration.methods.method import Cause, Check, Display, Method, Stated
from calibration.methods.mistakes import Mistakes, Wrong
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
_MOST_COLUMNS, _MOST_CAUSES, _MOST_STATED = 12, 60, 6


def read_stated(names: Names, entry: Entry) -> Stated:
    entry.allow("limit", "coverage", "plausible u")
    quantity, kind = names.find(entry.name), keyword(entry.text, ("error", "value", "coefficient"))
    is_number = quantity.sort.kind == "number"
    if not (quantity.term and quantity.key and quantity.level == Level.POINT and is_number):
        raise Wrong(
            "A result is a formula with a label, and has one number at each point: mean(…), say.",
            "结果应为带标签的公式，且在每个测量点只有一个数值，如 mean(…)。",
        )
    if kind != "error" and entry.has("limit"):
        raise Wrong("Only an error has a limit.", "只有“误差”才有允许误差。")
    scale = replace(quantity, unit="%", unit_from=None, sort=NUMBER)
    if kind != "coefficient":
        scale = replace(quantity, sort=replace(quantity.sort, scale=""))
    at_a_point = partial(_amount, names, scale.sort, Level.POINT)
    unstated = partial(replace, term=None, when=None, key="", decimals=None)
    return Stated(
        quantity=quantity,
        kind=kind,
        limit=entry.get("limit", at_a_point),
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
    sort = NUMBER if is_relative else quantity.sort
    if form == "accuracy":
        sort = replace((at or quantity).sort, kind="accuracy")
    amount = entry.need(form, partial(_amount, names, sort, Level.RUN))
    is_scatter = amount.operation == "gather" and amount.value.name in SCATTERS
    if form == "repeatability" and not (is_scatter and amount.level == Level.POINT):
        raise Wrong(
            "A repeatability is stdev(…), range_stdev(…) or scatter(…) of a run's value.",
            "重复性应写作单次测量值的 stdev(…)、range_stdev(…) 或 scatter(…)。",
        )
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


def check_whole(method: Method, mistakes: Mistakes) -> None:
    """What no single line shows."""
    with mistakes.on(method.at.line):
        if method.at.sort.kind != "number" or not method.at.is_required or method.at.when:
            raise Wrong(
                "The first field of [point] names the point: it is a number, and is required.",
                "[测量点] 的第一个字段用于标识测量点，应为必填的数值。",
            )
    with mistakes.on(method.causes[-1].line):
        if len(method.causes) > _MOST_CAUSES or len(method.stated) > _MOST_STATED:
            raise Wrong(
                f"A method has at most {_MOST_STATED} results and {_MOST_CAUSES} components.",
                f"至多 {_MOST_STATED} 项结果、{_MOST_CAUSES} 个不确定度分量。",
            )
    _check_budgets(method, mistakes)
    _check_printing(method, mistakes)
    failing = [each for each in method.checks if "fail" in (each.otherwise, each.if_absent)]
    with mistakes.on(failing[0].line if failing else 1):
        if bool(failing) != (method.heading.kind == "verification"):
            raise Wrong(
                "“kind: verification” and checks with “otherwise: fail” go together.",
                "“类别：检定”与带“否则：不合格”的核查应同时出现。",
            )


def _check_budgets(method: Method, mistakes: Mistakes) -> None:
    uncertain, reached = {each.quantity for each in method.causes}, set()
    for index, stated in enumerate(method.stated):
        with mistakes.on(stated.factor.line):
            if any(each.quantity is stated.quantity for each in method.stated[:index]):
                raise given_twice(stated.quantity.name)
            inputs = set(_inputs(stated.quantity.as_term, "", set()))
            reached |= {quantity for quantity, _ in inputs}
            if not uncertain & {quantity for quantity, _ in inputs}:
                raise Wrong("No component reaches this result.", "该结果没有任何不确定度分量。")
            if lost := sorted((q.name, by) for q, by in inputs if by and q in uncertain):
                name, function = lost[0]
                raise Wrong(
                    f"The uncertainty of {name} cannot be carried through {function}(…). Only "
                    "mean(…) and sum(…) over a point's runs carry one.",
                    f"{name} 的不确定度无法通过 {function}(…) 传播；只有对各次测量的 mean(…) 和 "
                    "sum(…) 可以传播。",
                )
    for cause in method.causes:
        with mistakes.on(cause.line):
            if cause.quantity not in reached:
                raise Wrong(
                    f"No result depends on {cause.quantity.name}, so this would count for nothing.",
                    f"各结果均与 {cause.quantity.name} 无关，该分量不会被计入。",
                )


def carries_uncertainty(term: Term) -> bool:
    return term.value.name in ("mean", "sum") and term.level == Level.POINT


def _inputs(term: Term, through: str, seen: set[object]) -> Iterator[tuple[Quantity, str]]:
    """What a value depends on, each with the function on the way that no budget can pass."""
    if term.sort.kind != "number" or (term.operation == "gather" and term.value.name == "count"):
        return
    if term.operation == "name" and (term.value, through) not in seen:
        seen.add((term.value, through))
        yield term.value, through
        if term.value.term:
            yield from _inputs(term.value.term, through, seen)
    if term.operation == "gather" and not carries_uncertainty(term):
        through = through or term.value.name
    for argument in term.arguments:
        yield from _inputs(argument, through, seen)


def _check_printing(method: Method, mistakes: Mistakes) -> None:
    tables = [d.quantities for d in method.displays if d.kind == "table" and d.when is None]
    for stated in method.stated if method.displays else []:
        with mistakes.on(stated.factor.line):
            if not any(stated.quantity in each and stated.expanded in each for each in tables):
                name = stated.quantity.name
                raise Wrong(
                    f"A table of [certificate] must always print both {name} and U({name}).",
                    f"[证书] 中应有一个始终打印的表格同时列出 {name} 和 U({name})。",
                )
    for formula in method.formulas:
        with mistakes.on(formula.line):
            like = formula.decimals
            if isinstance(like, Quantity) and not any(s.quantity is like for s in method.stated):
                raise Wrong(
                    "Decimals are a number, or the name of a result to print like.",
                    "小数位应为数字，或某项结果的名称（与其位数相同）。",
                )
