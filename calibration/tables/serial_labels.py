"""The words under which a serial number stands, and whose they say it is."""

import re
from collections.abc import Iterator

from calibration.tables.fields import fold
from calibration.tables.wording import normal, party_of

_WHOSE = r"(?:被[检校测]|受检|送[检校])"
_METER = rf"{_WHOSE}?(?:流量计|[仪水气]?表|燃气表|仪器|计量器具|器具|产品)|{_WHOSE}"
_ENGLISH = (
    r"(?:flowmeter|meter|instrument|identity|device|[dmu]ut)?"
    r"(?:serial(?:no|nr|num|number)?|serno|sn)(?:of(?:the)?(?:flow)?meter)?"
    r"|(?:flowmeter|meter|[dmu]ut)(?:no|number|id)"
)
_NUMBER = "出厂编号|出厂号|出厂编码|序列号|出厂序号|制造编号|钢印号|表身号"
_CHINESE = rf"(?:{_METER})?(?:{_NUMBER})|(?:{_METER})(?:编号|号|条形?码)|(?:表身|表体|机身)编号"
_LABEL = re.compile(rf"(?:{_CHINESE})(?:{_ENGLISH}|no)?|(?:{_ENGLISH})(?:{_CHINESE})?")
# After any words that do not name other equipment: 均速管流量计出厂编号.
_QUALIFIED = re.compile(rf"(.*?)(?:{_NUMBER}|(?:流量计|流量传感器|水表|皮托管|均速管)编号)")
_SIMPLIFIED = str.maketrans("廠編號計錶檢儀產製", "厂编号计表检仪产制")
# These are as often the record's, the laboratory's or the client's own numbers.
_UNSURE = re.compile(
    r"(?:样品|样机|设备|传感器)?编号|样品号|机号|产品序号|条形?码"
    r"|no|barcode|(?:device|instrument|sample)(?:id|no|number)"
)
_UNSEPARATED = re.compile(
    r"(\S*?(?:编号|表号|序列号)|\bs/?n(?=[ #=_])|serial (?:no\.?|number))[ #=_为是]*(\w\S*)", re.I
)
_ACCESSORY = re.compile(
    r"变送器|转换器|积算仪|温度计|压力[表计]|差压[表计]|(?:温度|压力|差压)传感器|[热铂]电阻|秒表|计时器"
    r"|计数器|测厚仪|[卡卷]尺|量器|电子秤|transmitter|converter|thermometer|gauge|timer",
    re.IGNORECASE,
)
# 标准 and "reference" also name a document.
_DOCUMENT = re.compile(r"依据|[执技]\w标准|标准(?:号|代号)|^(?:reference|standard)$", re.IGNORECASE)
MAKERS = re.compile(r"出厂|序列|制造|serial|s/?n", re.IGNORECASE)
STANDARDS_TITLE = re.compile(
    r".{0,8}(标准器具?|标准表|标准装置信息|[所使]用的?(主要)?(仪器|设备|仪器设备))(信息|及配套设备)?[:：]?"
)


def _plain(label: str) -> str:
    """Without its place in a numbered list, or a remark in brackets after it."""
    label = re.sub(r"(?<=[一-鿿]) ?\((?:必|选|如|见|铭牌)[^)]*\)$", "", normal(label[:60]))
    return fold(label).translate(_SIMPLIFIED).lstrip("0123456789")


def is_serial_label(text: str) -> bool:
    plain = _plain(text)
    qualified = _QUALIFIED.fullmatch(plain)
    return bool(_LABEL.fullmatch(plain) or (qualified and not is_equipment(qualified[1])))


def is_unsure_label(text: str) -> bool:
    return bool(_UNSURE.fullmatch(_plain(text)))


def names_the_meter(label: str) -> bool:
    return bool(re.match(rf"{_METER}|meter|[dmu]ut", _plain(label))) or party_of(label) == "meter"


def is_equipment(name: str) -> bool:
    """A standard, or something else that has a serial number and is not the meter."""
    return bool(_ACCESSORY.search(name) or STANDARDS_TITLE.fullmatch(name)) or (
        party_of(name) == "standard" and not _DOCUMENT.search(name)
    )


def is_name(label: str) -> bool:
    return bool(re.fullmatch(r"(?:设备|仪器|器具)?名称|name|equipment|instrument", fold(label)))


def describes(label: str) -> bool:
    return bool(re.search(r"(?i)型号|规格|厂家|厂商|等级|范围|不确定度|model|maker|class", label))


def unseparated(text: str) -> Iterator[str]:
    """The numbers that follow their label with no colon: 表号A1."""
    for label, value in _UNSEPARATED.findall(re.sub(r"[()【】\[\]]", " ", normal(text[:200]))):
        if is_serial_label(label) and value.isascii() and re.search(r"\d", value):
            yield value.rstrip(",;.")
    # A lone figure before 号表 is a place on the rig.
    yield from re.findall(r"([A-Za-z][A-Za-z-]*[0-9][0-9A-Za-z-]*) ?号(?:表|流量计)", text[:200])
