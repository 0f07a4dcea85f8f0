"""Parse a file from outside: no DTD, no entities, no network, and within limits."""

import re
from typing import Any

from lxml import etree

from calibration.core.text import Text
from certificates.dcc.elements import NAMESPACES, Element

LARGEST_DCC_BYTES = 10_000_000
DEEPEST_NESTING = 40
MOST_ELEMENTS = 200_000
MOST_VALUES = 50_000


class DccError(ValueError):
    """The file cannot be read. `text` says why, in both languages."""

    def __init__(self, en: str, zh: str) -> None:
        super().__init__(en)
        self.text = Text(en, zh)


class _Limits:
    """A parser target that builds nothing, and stops at the first thing that is not allowed."""

    def __init__(self) -> None:
        self.depth = self.count = 0

    def doctype(self, *_: object) -> None:
        raise DccError(
            "The file has a document type declaration (DOCTYPE), which a DCC never needs.",
            "文件含有文档类型声明（DOCTYPE），数字校准证书不应包含此声明。",
        )

    def start(self, _tag: object, _attributes: object) -> None:
        self.depth += 1
        self.count += 1
        if self.depth > DEEPEST_NESTING or self.count > MOST_ELEMENTS:
            raise DccError(
                f"A DCC may nest {DEEPEST_NESTING} levels and hold {MOST_ELEMENTS} elements.",
                f"数字校准证书至多嵌套 {DEEPEST_NESTING} 层、含 {MOST_ELEMENTS} 个元素。",
            )

    def end(self, _tag: object) -> None:
        self.depth -= 1

    def close(self) -> None:
        pass


def parse(content: bytes) -> Element:
    if len(content) > LARGEST_DCC_BYTES:
        raise DccError("A DCC may have at most 10 MB.", "数字校准证书文件不得超过 10 MB。")
    content = content.lstrip()
    if content.startswith(b"%PDF"):
        raise DccError(
            "This is a PDF. Upload the certificate's XML file, which may be attached inside it.",
            "这是 PDF 文件。请上传证书的 XML 文件（可能作为附件嵌在 PDF 中）。",
        )
    try:
        etree.fromstring(content, _parser(target=_Limits()))
        root = etree.fromstring(content, _parser(remove_comments=True, remove_pis=True))
    except etree.XMLSyntaxError as error:
        raise DccError(
            f"This is not well-formed XML (line {error.lineno or 1}).",
            f"文件不是格式正确的 XML（第 {error.lineno or 1} 行）。",
        ) from None
    if root.tag != f"{{{NAMESPACES['dcc']}}}digitalCalibrationCertificate":
        raise DccError(
            "This XML is not a Digital Calibration Certificate.", "该 XML 不是数字校准证书。"
        )
    if not re.fullmatch(r"3\.\S+", root.get("schemaVersion") or ""):
        raise DccError(
            "Only DCCs of schema version 3 can be read.", "只能读取第 3 版架构的数字校准证书。"
        )
    _limit_values(root)
    return root


def _limit_values(root: Element) -> None:
    """One element can list any number of values, so the elements' limit does not bound them."""
    count = 0
    for each in root.iter(f"{{{NAMESPACES['si']}}}*"):
        count += len((each.text or "").split(maxsplit=MOST_VALUES))
        if count > MOST_VALUES:
            raise DccError(
                f"A DCC may hold at most {MOST_VALUES} values and units.",
                f"数字校准证书至多含 {MOST_VALUES} 个数值和单位。",
            )


def _parser(**options: Any) -> Any:
    return etree.XMLParser(resolve_entities=False, load_dtd=False, no_network=True, **options)


def find_all(parent: Element, path: str) -> list[Element]:
    """`path` is an ElementPath whose names are the DCC's, unless they start with si:."""
    namespaces: Any = {None: NAMESPACES["dcc"], "si": NAMESPACES["si"]}
    return parent.findall(path, namespaces)


def text_at(parent: Element, path: str) -> str:
    return next((" ".join((each.text or "").split()) for each in find_all(parent, path)), "")


def is_a(element: Element, ref_type: str) -> bool:
    return ref_type in (element.get("refType") or "").split()
