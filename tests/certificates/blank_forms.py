"""An invented laboratory's blank form, as a word processor would save it, and a layout for it."""

import base64
from functools import cache

from certificates.fonts import TITLES, _bundled, subset
from certificates.forms.layout import Layout, Placement
from certificates.typesetting import load_weasyprint

ROWS = {
    "client": "委托单位",
    "client_address": "单位地址",
    "instrument": "器具名称",
    "model": "型号/规格",
    "serial": "出厂编号",
}
SIGNERS = {"approver": "批准人", "verifier": "核验员", "calibrator": "校准员"}
# Item: x, y, width, height.
COVER = {
    "number": (95, 78, 60, 7),
    **{item: (70, 100 + 13 * row, 110, 9) for row, item in enumerate(ROWS)},
    **{item: (135, 178 + 14 * row, 40, 11) for row, item in enumerate(SIGNERS)},
    "seal": (35, 178, 42, 42),
    "calibrated_on": (70, 230, 54, 8),
    "qr": (160, 228, 24, 24),
    "page": (78, 279, 55, 7),
}
INNER = {"number": (42, 25, 60, 6), "page": (140, 25, 52, 6)}
PREPRINTED = ["title", "laboratory", "laboratory_address"]


def layout(without=(), **more):
    placements = [
        Placement(item=item, sheet=sheet, x=x, y=y, width=width, height=height)
        for sheet, boxes in (("cover", COVER | more), ("inner", INNER))
        for item, (x, y, width, height) in boxes.items()
        if (sheet, item) not in without
    ]
    return Layout(placements=placements, preprinted=PREPRINTED)


def _at(x, y, text="", size=12, more=""):
    style = f"position: absolute; left: {x}mm; top: {y}mm; font-size: {size}pt; {more}"
    return f'<div style="{style}">{text}</div>'


@cache
def blank_pdf():
    centred, rule = "width: 210mm; text-align: center", "border-top: 0.5pt solid; width: {}mm"
    frame = _at(10, 10, more="width: 188mm; height: 277mm; border: 1mm double #1b6b45")
    cover = [
        _at(0, 28, "示范流量计量实验室（虚构）", 22, centred),
        _at(0, 50, "校 准 证 书", 36, f"{centred}; color: #1b6b45"),
        _at(72, 78.5, "证书编号："),
        *(_at(38, 102 + 13 * row, label) for row, label in enumerate(ROWS.values())),
        *(_at(68, 109.5 + 13 * row, more=rule.format(114)) for row in range(len(ROWS))),
        *(_at(113, 181 + 14 * row, label) for row, label in enumerate(SIGNERS.values())),
        *(_at(133, 189.5 + 14 * row, more=rule.format(44)) for row in range(len(SIGNERS))),
        _at(41, 196, "（校准专用章）"),
        _at(38, 231, "校准日期"),
        *(_at(86 + 18 * at, 231, word) for at, word in enumerate("年月日")),
        _at(0, 265, "地址：示范市计量路 1 号", 10, centred),
    ]
    inner = [
        _at(0, 14, "示范流量计量实验室（虚构）", 14, centred),
        _at(18, 25.3, "证书编号：", 11),
        _at(18, 32, more=rule.format(174)),
    ]
    pages = "".join(f"<section>{frame}{''.join(each)}</section>" for each in (cover, inner))
    font = base64.b64encode(subset(_bundled(TITLES).face, map(ord, pages))).decode()
    style = (
        f"@font-face {{ font-family: own; src: url(data:font/otf;base64,{font}) }}"
        "@page { size: A4; margin: 0 } body { margin: 0; font-family: own; white-space: nowrap }"
        "section { position: relative; height: 296mm; break-inside: avoid }"
    )
    return load_weasyprint().HTML(string=f"<style>{style}</style>{pages}").write_pdf()
