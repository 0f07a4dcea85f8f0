"""The grammar of a formula, for Lark."""

from functools import cache
from typing import Any

from lark import Lark, UnexpectedInput

from calibration.methods.mistakes import Wrong
from calibration.methods.vocabulary import plain

LONGEST_FORMULA = 1000
_GRAMMAR = r"""
?start: conjunction (_OR conjunction)*       -> any_of
?conjunction: negation (_AND negation)*      -> all_of
?negation: _NOT negation                     -> negation
    | sum (RELATION sum)*                    -> comparison
?sum: sum SIGN product                       -> arithmetic
    | product
?product: product TIMES signed               -> arithmetic
    | signed
?signed: SIGN signed                         -> signed
    | atom _POWER signed                     -> power
    | atom
?atom: NUMBER                                -> number
    | TEXT                                   -> text
    | NAME "(" start ("," start)* ")"        -> call
    | NAME                                   -> name
    | "(" start ")"

_OR.2: /or\b|或/
_AND.2: /and\b|且/
_NOT.2: /not\b|非(?=[\s(])/
RELATION: /<=|>=|!=|<>|==|<|>|=/
SIGN: /[-+]/
TIMES: /[*·\/]/
_POWER.2: /\^|\*\*/
NUMBER: /(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(\s*(\[[^\]]*\]|%|(?!(and|or)\b)[A-Za-zμΩ°]([A-Za-z0-9μΩ°]|\^-?\d|[\/·](?=[A-Za-zμΩ°]))*))?/
TEXT: /"[^"]*"/
NAME: /[^\W\d且或][^\W且或]*/
%ignore /\s+/
"""  # noqa: E501


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr")


def parse_formula(written: str) -> Any:
    """Lark's tree. Its parser does not recurse, so depth is left to whoever walks the tree."""
    text = plain(written)
    if len(text) > LONGEST_FORMULA:
        raise Wrong(
            f"A formula has at most {LONGEST_FORMULA} characters. Name some of its parts.",
            f"公式至多 {LONGEST_FORMULA} 个字符，请拆成几个公式。",
        )
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            raise Wrong(
                "The formula ends too soon: a value or a closing bracket is missing.",
                "公式不完整：缺少数值或右括号。",
            ) from None
        rest = text[error.pos_in_stream or 0 :][:20]
        raise Wrong(
            f"The formula cannot be read from “{rest}”. Is a sign such as * missing?",
            f"公式从“{rest}”起无法识别，是否漏写了 * 等运算符？",
        ) from None
