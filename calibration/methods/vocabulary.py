"""Each word of the language can be written in English or in Chinese."""

import unicodedata
from collections.abc import Collection

from calibration.methods.mistakes import Wrong, unknown

_PAIRS = """
method=方法 meter=被检仪表 conditions=条件 inspection=检查项目 standards=标准器 point=测量点
run=单次测量 formulas=公式 results=结果 uncertainty=不确定度 checks=核查 proposed_points=推荐点
certificate=证书 example=算例

key=标识 name=名称 edition=版本 code=规范编号 title=规范名称 kind=类别 interval=周期 runs=测量次数
instrument=器具名称 least_runs=最少次数 clause=条款 calibration=校准 verification=检定

symbol=符号 type=类型 number=数值 text=文本 yes/no=是否 one_of=可选值 choice=选项 units=可选单位
optional=选填 default=默认值 start=初始值 allowed=允许范围 plausible=通常范围 near=接近
plausible_percent=通常百分比 also_called=别名 varies=逐次变化 resolution_of=分辨力对象 help=说明
each_meter=每台表 when=适用条件 measures=测量 reads=读数 yes=是 no=否

liquid-flow=液体流量 gas-flow=气体流量 volume=容量 mass=质量 length=长度 pressure=压力
temperature=温度 time=时间 electrical=电学 density=密度 other=其他

label=标签 result=结果名 decimals=小数位 digits=有效位 table=表格 limit=允许误差 coverage=包含概率
plausible_u=通常不确定度 error=误差 value=量值 coefficient=系数 sensitivity=灵敏度

accuracy=准确度 half-width=半宽 expanded=扩展不确定度 u=标准不确定度 resolution=分辨力
repeatability=重复性 distribution=分布 rectangular=均匀 triangular=三角 arcsine=反正弦
at=按 relative=相对 times=个数 degrees_of_freedom=自由度

require=要求 otherwise=否则 if_absent=未记录时 field=字段 refuse=拒绝 deviation=偏离 doubt=存疑
note=备注 fail=不合格 pass=合格

columns=列 facts=项目 items=内容 plot=曲线 of=对象 logarithmic=对数坐标 source=来源
readings=数据 expected=预期 verdict=结论 date=日期
"""
CHINESE = {en.replace("_", " "): zh for en, zh in (pair.split("=") for pair in _PAIRS.split())}
_ENGLISH = {zh: en for en, zh in CHINESE.items()}
_MARKS = {"²": "^2", "³": "^3", "⁴": "^4", "×": "*", "÷": "/", "−": "-", "–": "-", "≤": "<="}
_MARKS |= {"≥": ">=", "≠": "!=", "“": '"', "”": '"', "、": ",", "【": "[", "】": "]", "〜": "~"}
_TRANSLATION = str.maketrans(_MARKS | {"⋅": "·", "•": "·", "⁻": "^-", "¹": "^1"})


def plain(text: str) -> str:
    """With full-width and typographic marks as a keyboard has them. Not for labels."""
    marked = text.translate(_TRANSLATION).replace("^-^", "^-")
    # NFKC would turn 10⁵ into 105.
    for odd in marked:
        if unicodedata.category(odd) == "No" and odd not in "₀₁₂₃₄₅₆₇₈₉":
            raise Wrong(
                f"“{odd}” cannot be read. Write a power as x^5, and a fraction as 1/2.",
                f"无法识别“{odd}”。乘方请写作 x^5，分数请写作 1/2。",
            )
    return unicodedata.normalize("NFKC", marked).strip()


def english(word: str) -> str:
    word = " ".join(unicodedata.normalize("NFKC", word).lower().split())
    return _ENGLISH.get(word, word)


def keyword(word: str, known: Collection[str], line: int = 0) -> str:
    """The English of `word`, which must be among the `known`."""
    if english(word) in known:
        return english(word)
    raise unknown(word, known if word.isascii() else [CHINESE.get(k, k) for k in known], line)


def yes_or_no(word: str) -> bool:
    return keyword(word, ("yes", "no")) == "yes"


def listed(text: str) -> list[str]:
    return [each.strip() for each in plain(text).split(",") if each.strip()]
