"""Clauses 6.2.6 and 6.2.7: the facility's uncertainty."""

import math

from calibration.core import checks
from calibration.core.numbers import digits_of
from calibration.core.outline import outline
from calibration.core.statements import Measurand, Result, Statement
from calibration.core.text import Text
from calibration.core.worksheet import COVERAGE_FACTOR, Worksheet
from calibration.procedures.master_meter_facility.coverage import Coverage
from calibration.procedures.master_meter_facility.model import FORMULA, flow_model
from calibration.procedures.master_meter_facility.record import Components, FacilityRecord
from calibration.procedures.master_meter_facility.sets import Band
from calibration.procedures.master_meter_facility.timing import TIMER_TYPE_A, TIMER_TYPE_B
from uncertainty import Component, Input

# The entered components: symbol and clause.
ENTERED = {
    "companion_instrument": ("δ_4", "6.1.1.1"),
    "fluid_conditions": ("δ_5", "6.1.1.2"),
    "data_acquisition": ("δ_6", "4.4.1"),
    "temperature": ("δ_T", "4.2.1"),
    "pressure": ("δ_p", "4.2.2"),
}
_ONLY_ABOVE_A_FIFTH = ("data_acquisition", "temperature", "pressure")
_MOST_BANDS = 30


def component_label(name: str) -> Text:
    return outline(Components).children[name].label


def state_uncertainty(
    record: FacilityRecord, sheet: Worksheet, figures: Result, coverage: Coverage
) -> Result:
    """At the worst flow. `figures` holds the results of the master meters and the timer."""
    worst = coverage.worst
    meters = {f"meter_{index + 1}": figures["master_meters"][index] for index in worst.meters}
    total = math.fsum(meter["flow_m3h"] for meter in meters.values())
    shares = {name: meter["flow_m3h"] / total for name, meter in meters.items()}
    calibrating = _calibrating_facility(record, sheet)
    inputs = [
        *(_meter_input(name, meter) for name, meter in meters.items()),
        *_timer_inputs(record, figures),
        _error("calibrating_facility", "δ_7", calibrating),
        *(
            _error(name, symbol, Component(value, label=component_label(name)))
            for name, (symbol, _) in ENTERED.items()
            if (value := getattr(record.components_percent, name))
        ),
    ]
    fifth = _fifth_of_basic_uncertainty(inputs, shares)
    left_out = [
        each.name
        for each in inputs
        if each.name in _ONLY_ABOVE_A_FIFTH and not checks.exceeds(each.standard_uncertainty, fifth)
    ]
    highest = coverage.stated[1]
    measurand = Measurand(
        label=Text("Facility", "标准装置"),
        quantity=Text("Flow", "流量"),
        value=highest,
        unit="m³/h",
        relative=True,
        flow=highest,
        flow_unit="m³/h",
    )
    counted = [each for each in inputs if each.name not in left_out]
    statement = sheet.state(
        "",
        measurand,
        FORMULA,
        flow_model(highest, shares),
        counted,
        value_as_printed=digits_of(highest),
    )
    return {
        "calibrating_facility_percent": calibrating.standard_uncertainty,
        "negligible_up_to_percent": fifth,
        "components_left_out": left_out,
        "worst_band": _band(record, sheet, statement, worst),
        "bands": [_band(record, sheet, statement, band) for band in _printable(coverage.bands)],
        "bands_joined": len(coverage.bands) > _MOST_BANDS,
        **statement.as_json(),
    }


def _printable(bands: list[Band]) -> list[Band]:
    """Neighbours in a long list are joined, under the worst set among them."""
    size = math.ceil(len(bands) / _MOST_BANDS)
    groups = [bands[start : start + size] for start in range(0, len(bands), size)]
    return [
        max(group, key=lambda band: (band.percent, band.meters))._replace(
            low=group[0].low, high=group[-1].high
        )
        for group in groups
    ]


def _band(record: FacilityRecord, sheet: Worksheet, facility: Statement, band: Band) -> Result:
    """The facility's budget, with this band's meters in place of the worst band's."""
    figures = {
        "range_m3h": [band.low, band.high],
        "meters": [record.master_meters[index].serial for index in band.meters],
    }
    if not band.meters:
        return figures
    lines = [line for line in facility.budget.lines if not line.input.startswith("meter_")]
    others = (line.contribution_percent for line in lines)
    expanded = COVERAGE_FACTOR * math.hypot(band.percent, *others)
    floor = (facility.scope and facility.scope.cmc_percent) or 0.0
    printed = sheet.printed(facility.measurand, max(expanded, floor), floor)
    return figures | {
        "master_meters_percent": band.percent,
        "expanded_uncertainty_percent": expanded,
        "printed_uncertainty_percent": printed.expanded_uncertainty_percent,
    }


def _fifth_of_basic_uncertainty(inputs: list[Input], shares: dict[str, float]) -> float:
    parts = [
        shares.get(each.name, 1) * each.standard_uncertainty
        for each in inputs
        if each.name not in _ONLY_ABOVE_A_FIFTH
    ]
    return COVERAGE_FACTOR * math.hypot(*parts) / 5


def _error(name: str, symbol: str, component: Component) -> Input:
    return Input(name, 0.0, [component], symbol, "%")


def _meter_input(name: str, meter: Result) -> Input:
    label = Text("Master meter {serial}", "标准流量计 {serial}").format(serial=meter["serial"])
    component = Component.type_a(meter["type_a_percent"], meter["degrees_of_freedom"], label)
    return _error(name, name.replace("meter_", "δ_M"), component)


def _timer_inputs(record: FacilityRecord, figures: Result) -> list[Input]:
    if record.timer is None:
        return []
    freedom = len(record.timer.intervals_s) - 1
    scatter = Component.type_a(figures["timer_type_a_percent"], freedom, TIMER_TYPE_A)
    offset = Component(figures["timer_type_b_percent"], label=TIMER_TYPE_B)
    return [_error("timer_scatter", "δ_2", scatter), _error("timer_offset", "δ_3", offset)]


def _calibrating_facility(record: FacilityRecord, sheet: Worksheet) -> Component:
    """As entered, or else from the standard at the verified flow where it is least favourable."""
    path, label = "components_percent.calibrating_facility", component_label("calibrating_facility")
    entered = record.components_percent.calibrating_facility
    accuracy = record.calibrating_facility.accuracy
    if accuracy is None:
        if entered is None:
            text = Text(
                "This is required, unless that facility's accuracy is given.",
                "此项必填，除非已给出该装置的不确定度。",
            )
            sheet.error("missing", path, "6.2.6", text)
        return Component(entered, label=label)
    lowest = min(point.flow_m3h for meter in record.master_meters for point in meter.points)
    absolute = accuracy.component(lowest, label)
    certified = 100 * absolute.standard_uncertainty / lowest
    if entered is None:
        return Component(certified, absolute.distribution, label=label)
    if checks.exceeds(certified, entered):
        text = Text(
            "This is below the {certified:.3g} % that the standard's certificate gives.",
            "小于按标准装置证书得到的 {certified:.3g} %。",
        )
        sheet.deviation("below-certificate", path, "6.2.6", text.format(certified=certified))
    return Component(entered, label=label)
