"""Read a record's JSON as people save it, keeping every digit."""

import codecs
import json
import re
from collections.abc import Callable
from importlib import resources
from typing import Any

from calibration.core.findings import RecordError
from calibration.core.numbers import Reading
from calibration.core.text import Text

LARGEST_RECORD_BYTES = 5_000_000
DEEPEST_NESTING = 20

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)


def decode_text(content: bytes) -> str:
    """A byte-order mark first, then UTF-16 by its zero bytes, then strict UTF-8, then GB18030."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and 0 in content[:4096]:
        odd_zeros, even_zeros = content[1:4096:2].count(0), content[:4096:2].count(0)
        encodings = ["utf-16-le" if odd_zeros > even_zeros else "utf-16-be"]
    for encoding in encodings or ["utf-8", "gb18030"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise _unreadable(
        "The file is not text in UTF-8, UTF-16 or GB18030. Save it as UTF-8.",
        "文件不是 UTF-8、UTF-16 或 GB18030 编码的文本，请另存为 UTF-8。",
    )


def read_record(content: bytes) -> Any:
    if len(content) > LARGEST_RECORD_BYTES:
        raise _unreadable("A record may have at most 5 MB.", "记录文件不得超过 5 MB。")
    text = decode_text(content)
    _check_nesting(text)
    try:
        data = json.loads(
            text,
            parse_float=Reading,
            parse_int=Reading,
            parse_constant=Reading,
            object_pairs_hook=_without_repeats,
        )
        json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise _unreadable(
            f"This is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}.",
            f"第 {error.lineno} 行第 {error.colno} 列不是有效的 JSON：{error.msg}。",
        ) from None
    except UnicodeEncodeError:
        raise _unreadable(
            "A text holds half of a surrogate pair, which is no character.",
            "文本中含有不完整的代理对，不是有效字符。",
        ) from None
    return data


def packaged_record(package: str, name: str = "example.json") -> Callable[[], Any]:
    """A loader of a record that ships in a procedure's package."""
    return lambda: read_record(resources.files(package).joinpath(name).read_bytes())


def _check_nesting(text: str) -> None:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += {"[": 1, "{": 1, "]": -1, "}": -1}.get(token[0], 0)
        if depth > DEEPEST_NESTING:
            raise _unreadable(
                f"A record may nest at most {DEEPEST_NESTING} levels.",
                f"记录嵌套不得超过 {DEEPEST_NESTING} 层。",
            )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            text = Text("This field is given twice in one object.", "该字段在同一对象中出现两次。")
            raise RecordError.at("repeated-field", name[:80], text)
        fields[name] = value
    return fields


def _unreadable(en: str, zh: str) -> RecordError:
    return RecordError.at("unreadable", "", Text(en, zh))
