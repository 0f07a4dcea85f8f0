"""When, where, on what and by whom a run was made, from the particulars around its table."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, cast

from calibration.core.outline import Node
from calibration.core.paths import value_at
from calibration.core.text import Text
from calibration.entry.drafts import to_draft
from calibration.entry.sharing import same
from calibration.tables.fields import fold
from calibration.tables.layouts import make_field
from calibration.tables.particulars import Particular
from calibration.tables.readings import Readings
from calibration.tables.stated_units import split_unit
from calibration.tables.values import BadValue, is_blank, read_value

RIG, MODEL, OPERATOR = "rig", "model", "operator"
_TEST = "(检定|校准|测试|检测|试验|test|calibration)?"
# By the record's path, or else by one of the names above.
_LABELS = {
    "identity.calibrated_on": f"{_TEST}(日期|date)|dateof(test|calibration)",
    "identity.place": f"{_TEST}(地点|place|location|site)|placeof(test|calibration)",
    "environment.temperature_c": "环境温度|室温|(ambient|room)temp(erature)?",
    "environment.humidity_percent": "(环境|相对|环境相对)?湿度|(ambient|relative)?humidity",
    "environment.pressure_kpa": "大气压力?|气压|(atmospheric|barometric|ambient)pressure",
    RIG: "(标准|检定|校准)?装置(编号|号)|台位号?|台号|(test)?(rig|bench)(no|id|number)?",
    MODEL: "(仪表|水表|流量计)?(型号|型号规格|规格型号)|(meter)?(model|type)",
    OPERATOR: "(检定|校准|操作|测试|检测)(人员?|员)|operator|tester|(tested|calibrated)by",
}
_STAYS = Text(
    "The file says {theirs}, but the record has {ours}, which stays.",
    "文件中为 {theirs}，记录中为 {ours}，保留记录中的值。",
)
_SEVERAL = Text(
    "The file gives several values for this, so none is taken.",
    "文件中此项有多个不同的值，均未采用。",
)


def _labelled(particulars: Iterable[Particular], name: str) -> list[Particular]:
    def bare(label: str) -> str:
        return fold(split_unit(re.sub(r"\(.*\)", "", label))[0])

    given = (each for each in particulars if not is_blank(each.value))
    return [each for each in given if re.fullmatch(_LABELS[name], bare(each.label))]


def named(readings: Readings) -> dict[str, list[str]]:
    """The rigs, models and operators that the file names."""
    return {
        name: list(dict.fromkeys(each.value.text for each in _labelled(readings.particulars, name)))
        for name in (RIG, MODEL, OPERATOR)
    }


def offer_circumstances(root: Node, record: Mapping[str, Any], readings: Readings) -> None:
    """Add the date, the place and the environment to the values, unless a form has given them.

    What `record` has already, cannot be read, or is given twice and differently gets a note.
    """
    for path in (each for each in _LABELS if "." in each and each not in readings.values):
        node = cast(Node, root.find(path))
        field, values = make_field(root, {}, node, path, node.label), []
        for each in _labelled(readings.particulars, path):
            readings.places.setdefault(path, each.place)
            unit, cell = split_unit(each.label.replace("%RH", "%"))[1], each.value
            if field.unit == "%":
                cell = cell._replace(text=re.sub(r"\s*RH$", "", cell.text, flags=re.I))
            try:
                values.append(read_value(cell, field, unit))
            except BadValue as error:
                readings.note("unused", each.place, error.text, path)
        if not any(values):
            continue
        ours = to_draft(node, value_at(record, path), path)
        if not all(same(values[0], each) for each in values):
            readings.note("unused", readings.places[path], _SEVERAL, path)
        elif ours is None:
            readings.values[path] = values[0]
        elif not same(ours, values[0]):
            text = _STAYS.format(theirs=values[0], ours=ours)
            readings.note("kept", readings.places[path], text, path)
