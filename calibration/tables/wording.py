"""The words that rigs and their operators use for the same things, whatever the procedure."""

import re
import unicodedata
from functools import cache
from itertools import product
from typing import Literal

Stage = Literal["before", "after"]
Party = Literal["meter", "standard"]

_METER = (
    *("流量计", "被检表", "被校表", "被测表", "受检表", "被检流量计", "被校流量计", "被测流量计"),
    *("被检", "被校", "仪表", "水表", "表", "meter", "dut", "mut", "flowmeter", "meterundertest"),
)
_STANDARD = (
    *("标准表", "标准装置", "标准", "标准器", "标准流量计", "装置"),
    *("reference", "referencemeter", "ref", "std", "standard", "master", "mastermeter"),
)
# A counter's start and end stand under such a word: 流量计示值 over 初值 and 终值.
_SHOWS = ("", "示值", "读数", "累积流量", "累积量", "累计流量", "累积", "累计", "reading", "total")
_START = (
    *("初值", "始值", "起始", "起始值", "初始", "初始值", "始动", "初读数", "起始读数", "初始读数"),
    *("起码", "起度", "开始", "初始累积流量", "start", "initial", "startreading", "initialreading"),
)
_END = (
    *("终值", "末值", "终止", "终止值", "结束", "结束值", "终读数", "末读数", "终止读数", "止码"),
    *("止度", "终止累积流量", "end", "final", "stop", "endreading", "finalreading"),
)
_TOTAL = (
    *("累积量", "累积流量", "累计流量", "累计量", "累积值", "体积", "体积值", "差值", "示值差值"),
    *("值", "示值", "total", "volume", "difference"),
)
_QUANTITIES = (
    ("瞬时流量", "流量", "流量值", "flow", "flowrate"),
    ("脉冲", "脉冲数", "pulses"),
    ("温度", "temperature"),
    ("压力", "绝对压力", "绝压", "pressure"),
)
_WHOLE_NAMES = (
    ("校准点", "检定点", "测试点", "流量点", "校准流量", "校准流量点", "检定流量点", "设定流量"),
    (
        "时间",
        "测量时间",
        "检定时间",
        "校准时间",
        "测试时间",
        "累积时间",
        "累计时间",
        "用时",
        "时长",
    ),
    ("介质温度", "水温", "液体温度", "液温", "流体温度"),
    ("差压值", "压差", "压差值", "差压示值"),
)

_ADJUSTING = "调整|调修|调校|调试|调节|调|维修|修理|修|(?:修改|修正|调整)系数|系数(?:修改|修正)"
# Only on their own: 校准前温度 and 修正后体积 are readings.
_LOOSELY = "校准|修正|调零"
_STAGES: dict[Stage, re.Pattern[str]] = {
    "before": re.compile(
        rf"(?:{_ADJUSTING})前|as[ _-]?found|before[ _-]?adj\w*|^(?:before|(?:{_LOOSELY})前):?$",
        re.I,
    ),
    "after": re.compile(
        rf"(?:{_ADJUSTING})前?后|as[ _-]?left|after[ _-]?adj\w*|^(?:after|(?:{_LOOSELY})后):?$",
        re.I,
    ),
}
_PARTIES: dict[Party, re.Pattern[str]] = {
    "meter": re.compile(r"被[检校测]|受检|送[检校]|under test|\b[dm]ut\b", re.I),
    "standard": re.compile(r"标准(?!状|偏?差)|装置|配套|喷嘴|天平|reference|standard|master", re.I),
}
_COMPUTED = re.compile(r"误差|偏差|重复性|不确定度|结论|结果|判定|平均|error|mean|verdict", re.I)
_RUN = re.compile(r"第 ?(\d{1,3}|[一二三四五六七八九十]) ?次|\b(?:run|no\.) ?(\d{1,3})\b", re.I)
# What describes the room or the instrument, and so says nothing of the readings' units.
CIRCUMSTANCE = re.compile(
    r"环境|大气|室温|湿度|范围|量程|口径|通径|分辨|分度|ambient|atmos|baro|humid|range|resol", re.I
)


def normal(text: str) -> str:
    """At normal width, and with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


@cache
def synonyms(name: str) -> frozenset[str]:
    """Other ways to write the folded name of a reading: 被检表末值 for 流量计终值."""
    found = {each for names in _WHOLE_NAMES if name in names for each in names}
    for owners in (_METER, _STANDARD):
        for rest in (name.removeprefix(each) for each in owners[:3] if name.startswith(each)):
            for words in (_START, _END):
                if rest == words[0]:
                    found.update(map("".join, product(owners, _SHOWS, words)))
                    found.update(words if owners is _METER else ())
            for names in (_TOTAL, *_QUANTITIES):
                if rest in names[:2]:
                    found.update(map("".join, product(owners, names)))
            if rest == "示值":
                found.update(map("".join, product(owners, ("示值", "值", "读数", *_QUANTITIES[0]))))
    return frozenset(found)


def stage_of(text: str) -> Stage | None:
    """Whether it names the state before or after an adjustment, and not both."""
    found = [stage for stage, pattern in _STAGES.items() if pattern.search(text[:200])]
    return found[0] if len(found) == 1 else None


def without_stage(text: str) -> str:
    for pattern in _STAGES.values():
        text = pattern.sub("", text)
    return re.sub(r"\(\s*\)", "", text).strip()


def party_of(text: str) -> Party | None:
    """Whether it speaks of the meter or of what the meter is compared with."""
    named = next((party for party, pattern in _PARTIES.items() if pattern.search(text)), None)
    return named or ("meter" if re.search(r"流量计|\bmeter\b", text, re.I) else None)


def is_ditto(text: str) -> bool:
    return text.casefold() in ("同上", "同前", "〃", "″", '"', "”", "ditto")


def is_computed(heading: str) -> bool:
    """Whether it heads what the rig worked out, which flowlims works out again."""
    return bool(_COMPUTED.search(heading))


def split_run(text: str) -> tuple[str, int]:
    """A heading without the run that it names, and that run's number or 0: 第2次差压."""
    if text.isascii() and text.isdigit() and len(text) <= 3:
        return "", int(text)
    if not (found := _RUN.search(text)):
        return text, 0
    number = found[1] or found[2]
    rest = re.sub(r"\(\s*\)", "", text.replace(found[0], "")).strip()
    return rest, int(number) if number.isdigit() else "一二三四五六七八九十".index(number) + 1
