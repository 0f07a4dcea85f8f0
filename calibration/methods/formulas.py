"""Turn a formula's text into terms, checking its names, its dimensions and its size."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from calibration.core.numbers import read_number
from calibration.methods import functions
from calibration.methods.dimensions import describe, read_unit
from calibration.methods.document import given_twice
from calibration.methods.fluids import GASES
from calibration.methods.functions import ALIKE, FIXED, GATHERING, OPERATORS, Function
from calibration.methods.mistakes import AlreadyReported, Wrong, unknown
from calibration.methods.syntax import parse_formula
from calibration.methods.terms import NUMBER, TRUTH, Level, Quantity, Sort, Term

# Depth counts the formulas that a formula uses, too.
DEEPEST, MOST_TERMS, MOST_NAMES = 100, 5000, 400
_LEAST_KELVIN = 70
_CONSTANTS = {"pi": math.pi, "π": math.pi, "yes": True, "是": True, "no": False, "否": False}
_RESERVED = (*_CONSTANTS, "and", "or", "not", "laboratory", "table", "when", "date", "source")
_NUMBER = re.compile(r"([\d.]+(?:[eE][-+]?\d+)?)\s*\[?([^\]]*)\]?")
_KINDS = {
    "number": ("a number", "数值"),
    "truth": ("a condition, or yes or no", "条件（是或否）"),
    "text": ("a choice", "选项"),
    "accuracy": ("a standard", "标准器"),
}


def sort_of(unit: str) -> Sort:
    found = read_unit(unit)
    return Sort("number", found.dimension, found.symbol if found.symbol in ("°C", "K", "%") else "")


def require_kind(term: Term, kind: str) -> Term:
    if term.sort.kind != kind:
        wanted, found = _KINDS[kind], _KINDS[term.sort.kind]
        raise Wrong(
            f"This needs {wanted[0]}, and has {found[0]}.", f"此处应为{wanted[1]}，而非{found[1]}。"
        )
    return term


def require_like(term: Term, sort: Sort) -> Term:
    """A plain 0 is zero in any unit."""
    require_kind(term, sort.kind)
    is_zero = term.operation == "constant" and term.value == 0 and term.sort == NUMBER
    if term.sort.dimension != sort.dimension and not is_zero:
        found, wanted = describe(term.sort.dimension), describe(sort.dimension)
        raise Wrong(
            f"The dimensions differ: [{found}] stands where [{wanted}] is needed. Does a number "
            "lack its unit?",
            f"量纲不一致：应为 [{wanted}]，实为 [{found}]。是否有数值漏写单位？",
        )
    if sort.scale == "%" and _is_bare(term) and not is_zero:
        raise Wrong(
            "A plain number stands for a percentage here, and 2 would be 200 %. Write 2 %, or "
            "x * 1 %.",
            "此处应为百分数，不带单位的 2 相当于 200 %。请写作 2 % 或 x * 1 %。",
        )
    if sort.choices and term.operation == "constant" and term.value not in sort.choices:
        raise unknown(term.value, sort.choices)
    return term


def _is_bare(term: Term) -> bool:
    is_field = term.operation == "name" and term.value.group
    return term.sort == NUMBER and bool(is_field or term.operation == "constant")


def _holds_percent(term: Term) -> bool:
    factors = term.arguments if term.applies("*") else ()
    return term.sort.scale == "%" or any(map(_holds_percent, factors))


def require_level(term: Term, level: Level) -> Term:
    if term.level > level:
        en, zh = ("run", "每次测量") if term.level == Level.RUN else ("point", "每个测量点")
        raise Wrong(
            f"This has a value for each {en}, and one value is needed. Use mean(…), say.",
            f"该量在{zh}各有一个值，而此处只能有一个值；可用 mean(…) 等函数。",
        )
    return term


def require_same_scale(term: Term, sort: Sort, may_be_difference: bool = False) -> None:
    """A small constant may be a difference, which is the same on both scales."""
    if may_be_difference and term.operation == "constant":
        is_kelvin = term.sort.scale == "K" and term.value >= _LEAST_KELVIN
        if not is_kelvin:
            return
    if {term.sort.scale, sort.scale} == {"°C", "K"}:
        raise Wrong(
            "°C and K are mixed. kelvin(t) gives the thermodynamic temperature of t in °C. "
            "Differences need only be declared in the same unit.",
            "°C 与 K 混用。kelvin(t) 可将摄氏温度 t 换算为热力学温度；如为温差，请声明为同一单位。",
        )


def common_sort(terms: Sequence[Term]) -> Sort:
    def says_most(term: Term) -> tuple[bool, ...]:
        return bool(term.sort.dimension), term.sort.scale == "%", term.operation != "constant"

    sort = max(terms, key=says_most).sort
    for each in terms:
        require_same_scale(require_like(each, sort), sort, may_be_difference=True)
    return sort


class Names:
    """The quantities declared so far, which are all that a formula can use."""

    def __init__(self) -> None:
        self.known: dict[str, Quantity] = {}
        self.broken: set[str] = set()
        # U(E) and k(E), by function and result.
        self.stated: dict[tuple[str, Quantity], Quantity] = {}
        self._terms = 0

    def add(self, name: str, quantity: Quantity) -> None:
        if not re.fullmatch(r"[^\W\d_且或][^\W且或]{0,39}", name) or name in _RESERVED:
            raise Wrong(
                f"“{name[:40]}” cannot be a name. Use a letter, then letters, digits or _, and no "
                "word of the language itself.",
                f"“{name[:40]}”不能用作名称：应以字母或汉字开头，只含字母、汉字、数字和 _，"
                "且不是保留字。",
            )
        if self.known.setdefault(name, quantity) is not quantity:
            raise given_twice(name)
        if len(self.known) > MOST_NAMES:
            raise Wrong(f"A method has at most {MOST_NAMES} names.", f"至多 {MOST_NAMES} 个名称。")

    def find(self, name: str) -> Quantity:
        if name in self.known:
            return self.known[name]
        raise AlreadyReported if name in self.broken else unknown(name, self.known)

    def formula(self, text: str) -> Term:
        return self._term(parse_formula(text), 0)

    def condition(self, text: str) -> Term:
        return require_kind(self.formula(text), "truth")

    def quantity(self, text: str) -> Quantity:
        """A name, or U or k of a result."""
        term = self.formula(text)
        if term.operation != "name":
            raise Wrong("Give a name here, and no formula.", "此处应写名称，不能写公式。")
        return term.value

    def make(self, operation: Any, sort: Sort, parts: Sequence[Term], value: Any = None) -> Term:
        depth = 1 + max((each.depth for each in parts), default=0)
        self._limit(depth)
        level = max((each.level for each in parts), default=Level.RECORD)
        return Term(operation, sort, level, tuple(parts), value, depth)

    def compare(self, left: Term, relation: str, right: Term) -> Term:
        relation = {"==": "=", "<>": "!="}.get(relation, relation)
        if common_sort([left, right]).kind == "accuracy" or relation not in ("=", "!="):
            require_kind(left, "number")
        return self.make("apply", TRUTH, [left, right], OPERATORS[relation])

    def _limit(self, depth: int) -> None:
        if depth > DEEPEST or self._terms > MOST_TERMS:
            raise Wrong(
                f"Formulas nest at most {DEEPEST} deep, and have at most {MOST_TERMS} terms.",
                f"公式至多嵌套 {DEEPEST} 层，全部公式至多 {MOST_TERMS} 项。",
            )

    def _term(self, tree: Any, depth: int) -> Term:
        while tree.data in ("any_of", "all_of", "comparison") and len(tree.children) == 1:
            tree = tree.children[0]
        self._terms += 1
        self._limit(depth)
        parts = [
            str(each) if isinstance(each, str) else self._term(each, depth + 1)
            for each in tree.children
        ]
        term: Term = getattr(self, f"_{tree.data}")(*parts)
        self._limit(term.depth)
        return term

    def _number(self, written: str) -> Term:
        parts = _NUMBER.fullmatch(written)
        number = read_number(parts[1]) if parts else None
        if parts is None or number is None:
            raise Wrong(f"{written[:40]} is out of range.", f"{written[:40]} 超出数值范围。")
        unit = parts[2].strip()
        return Term("constant", sort_of(unit), value=float(number) * read_unit(unit).size)

    def _text(self, written: str) -> Term:
        return Term("constant", Sort("text"), value=written.strip('"'))

    def _name(self, name: str) -> Term:
        if name in _CONSTANTS:
            value = _CONSTANTS[name]
            return Term("constant", TRUTH if isinstance(value, bool) else NUMBER, value=value)
        return self.find(name).as_term

    def _any_of(self, *parts: Term) -> Term:
        return self.make("or", TRUTH, [require_kind(each, "truth") for each in parts])

    def _all_of(self, *parts: Term) -> Term:
        return self.make("and", TRUTH, [require_kind(each, "truth") for each in parts])

    def _negation(self, part: Term) -> Term:
        return self.make("apply", TRUTH, [require_kind(part, "truth")], OPERATORS["not"])

    def _comparison(self, *parts: Any) -> Term:
        pairs = [self.compare(*parts[at : at + 3]) for at in range(0, len(parts) - 1, 2)]
        return self._all_of(*pairs) if pairs[1:] else pairs[0]

    def _signed(self, sign: str, part: Term) -> Term:
        require_kind(part, "number")
        if sign == "+":
            return part
        if part.operation == "constant":
            return replace(part, value=-part.value)
        return self.make("apply", part.sort, [part], OPERATORS["negative"])

    def _arithmetic(self, left: Term, sign: str, right: Term) -> Term:
        first, second = (require_kind(each, "number").sort for each in (left, right))
        # A percentage stays one beside another, or times a plain number.
        partner = first if sign in "+-" else NUMBER
        in_percent = first.scale == "%" and second == partner
        in_percent |= sign in "*·" and second.scale == "%" and first == NUMBER
        if sign == "/" or (sign == "-" and first.scale == "K"):
            require_same_scale(right, first)
        if sign == "/" and (right.value, second) == (100, NUMBER) and _holds_percent(left):
            raise Wrong(
                "Leave out the / 100: a value in % already counts as hundredths.",
                "不必除以 100，以 % 为单位的量已按百分之一计。",
            )
        if sign in "+-":
            unscaled = [replace(x, sort=replace(x.sort, scale="")) for x in (left, right)]
            dimension = common_sort(unscaled).dimension
        elif sign == "/":
            if second.scale == "°C" and right.operation != "constant":
                raise Wrong(
                    "This divides by a temperature in °C. Write kelvin(t), or (t - 0 °C) if that "
                    "is meant.",
                    "除数是摄氏温度。请写作 kelvin(t)；如确需除以摄氏温度，写作 (t - 0 °C)。",
                )
            dimension = first.dimension / second.dimension
        else:
            sign, dimension = "*", first.dimension * second.dimension
        sort = Sort("number", dimension, "%" if in_percent else "")
        return self.make("apply", sort, [left, right], OPERATORS[sign])

    def _power(self, base: Term, exponent: Term) -> Term:
        dimension = require_kind(base, "number").sort.dimension
        require_like(exponent, NUMBER)
        if dimension:
            if exponent.operation != "constant" or not 0 < abs(exponent.value) <= 10:
                raise Wrong(
                    "The power of a quantity with a unit is a plain number, of at most 10.",
                    "有单位的量，其指数应为不超过 10 的常数。",
                )
            dimension = dimension**exponent.value
        return self.make("apply", Sort("number", dimension), [base, exponent], OPERATORS["^"])

    def _call(self, name: str, *parts: Term) -> Term:
        name = functions.IN_CHINESE.get(name, name)
        if name in GATHERING and (name not in ALIKE or len(parts) == 1):
            return self._gather(GATHERING[name], parts)
        if name in ALIKE:
            _count(name, parts, len(ALIKE[name].takes) or len(parts))
            sort = common_sort([require_kind(each, "number") for each in parts])
            return self.make("apply", sort, parts, ALIKE[name])
        if name in FIXED:
            return self._fixed(FIXED[name], parts)
        if name not in functions.SPECIAL:
            raise unknown(name, functions.NAMES)
        _count(name, parts, {"if": 3, "limit": 2, "either": max(len(parts), 2)}.get(name, 1))
        return self._special(name, parts)

    def _special(self, name: str, parts: Sequence[Term]) -> Term:
        first = parts[0]
        if name == "sqrt":
            return self._power(first, Term("constant", NUMBER, value=0.5))
        if name == "given":
            return self.make("given", TRUTH, parts)
        if name == "limit":
            like = replace(require_kind(first, "accuracy").sort, kind="number", scale="")
            return self.make("apply", like, [first, require_like(parts[1], like)], functions.LIMIT)
        if name in ("U", "k"):
            if first.operation != "name" or (name, first.value) not in self.stated:
                raise Wrong(
                    f"{name}(…) takes a name of [results], and serves only in [checks], "
                    "[certificate] and [example].",
                    f"{name}(…) 的括号内应为某项结果，且只能用于 [核查]、[证书] 和 [算例]。",
                )
            return self.stated[name, first.value].as_term
        values = parts[1:] if name == "if" else parts
        if name == "if":
            require_kind(first, "truth")
        if common_sort(values).kind == "accuracy":
            require_kind(values[0], "number")
        return self.make(name, replace(common_sort(values), choices=()), parts)

    def _fixed(self, function: Function, parts: Sequence[Term]) -> Term:
        most = len(function.takes)
        _count(function.name, parts, min(max(len(parts), most - function.optional), most))
        for part, unit in zip(parts, function.takes, strict=False):
            wanted = Sort("text", choices=GASES) if unit == "gas" else sort_of(unit)
            require_same_scale(require_like(part, wanted), wanted)
            is_chosen = unit == "gas" and part.operation != "constant"
            if is_chosen and (odd := set(part.sort.choices or ["?"]) - set(GASES)):
                raise unknown(min(odd), GASES)
        return self.make("apply", sort_of(function.gives), parts, function)

    def _gather(self, function: Function, parts: Sequence[Term]) -> Term:
        name, values = function.name, parts[0]
        _count(name, parts, 2 if name == "nth" else 1)
        if values.level == Level.RECORD:
            raise Wrong(
                f"{name}(…) goes over runs or points, and this has only one value.",
                f"{name}(…) 用于各次测量或各测量点，而该量只有一个值。",
            )
        level, sort = Level(values.level - 1), values.sort
        if name == "nth":
            require_level(require_like(parts[1], NUMBER), level)
        elif name == "count":
            sort = NUMBER
        elif name not in ("first", "last"):
            require_kind(values, "truth" if name in ("any", "all") else "number")
        if name in ("spread", *functions.SCATTERS):
            sort = sort.of_difference
        return replace(self.make("gather", sort, parts, function), level=level)


def _count(name: str, parts: Sequence[Term], wanted: int) -> None:
    if len(parts) != wanted:
        raise Wrong(
            f"{name}(…) takes {wanted} here, and is given {len(parts)}.",
            f"{name}(…) 此处应有 {wanted} 个参数，实有 {len(parts)} 个。",
        )
