"""The mistakes that no single line shows."""

from collections.abc import Iterator

from calibration.methods.document import given_twice
from calibration.methods.method import Method
from calibration.methods.mistakes import Mistakes, Wrong
from calibration.methods.terms import Level, Quantity, Term

_MOST_CAUSES, _MOST_STATED = 60, 6


def check_whole(method: Method, mistakes: Mistakes) -> None:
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
            if any(each.quantity.label == stated.quantity.label for each in method.stated[:index]):
                raise Wrong(
                    "Two results have the same label, so a certificate could not tell them apart.",
                    "两项结果的标签相同，证书上将无法区分。",
                )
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
