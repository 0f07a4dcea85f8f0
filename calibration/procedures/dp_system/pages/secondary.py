"""The secondary devices: the forms of B.4, and C.3.2."""

from typing import Any

from calibration.core.numbers import digits_of
from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Column,
    Row,
    Table,
    column,
    fixed,
    significant,
)
from calibration.core.statements import Result
from calibration.core.text import Text, formula
from calibration.procedures.dp_system.inputs import SIGNAL_FIELDS
from calibration.procedures.dp_system.loops import (
    TOTALISER_CHANNELS,
    TRANSMITTERS,
    UNITS,
    WHOLE_LOOPS,
)
from calibration.procedures.dp_system.pages.columns import signal_column
from calibration.procedures.dp_system.pages.system import span
from calibration.procedures.dp_system.record import DpRecord, ItemizedRecord, points_of
from calibration.procedures.dp_system.record.system import CHANNELS


def _channels(record: DpRecord, result: Result) -> list[tuple[str, Any, Result]]:
    return [
        (name, getattr(record, name), result["channels"][name])
        for name in CHANNELS
        if name in result["channels"]
    ]


def secondary_results(record: DpRecord, result: Result) -> Table:
    itemized, channels = isinstance(record, ItemizedRecord), _channels(record, result)
    of_output, fiducial = (
        Text("Of the output", "输出误差"),
        Text("Fiducial", "引用误差"),
    )
    lines = [
        (TRANSMITTERS[name], of_output, fixed(own["transmitter_max_error_ma"], 4), "mA")
        for name, _, own in channels
        if "transmitter_max_error_ma" in own
    ]
    labels = TOTALISER_CHANNELS if itemized else WHOLE_LOOPS
    lines += [
        (labels[name], fiducial, fixed(own["max_error_percent"], 3), "%")
        for name, _, own in channels
    ]
    flow, relative = Text("Instantaneous flow", "瞬时流量"), Text("Relative", "相对误差")
    lines.append((flow, relative, fixed(result["max_flow_error_percent"], 2), "%"))
    columns = [
        column("Item", "校准项目", numeric=False),
        column("Kind of error", "误差类型", numeric=False),
        column("Largest error", "最大误差"),
        column("Unit", "单位", numeric=False),
    ]
    method = Text("itemized", "单项校准法") if itemized else Text("as a whole", "成套校准法")
    title = Text("Secondary devices, {method}", "二次装置（{method}）").format(method=method)
    return Table(title=title, columns=columns, rows=[Row(cells=list(line)) for line in lines])


def secondary_record(record: DpRecord, result: Result) -> list[Block]:
    channels = _channels(record, result)
    transmitters = [
        (_temperature_transmitter if name == "temperature" else _transmitter)(name, channel, own)
        for name, channel, own in channels
        if own.get("transmitter_readings")
    ]
    return [
        *transmitters,
        _signals(record, result),
        _properties(result),
        _channel_table(record, result),
    ]


def _transmitter_table(name: str, channel: Any, columns: list[Any], rows: list[Row]) -> Table:
    own = channel.transmitter
    note = Text(
        "Model {model}; serial number {serial}; maker {maker}; range {range}; MPE ±{mpe:.4g} mA.",
        "型号规格 {model}；出厂编号 {serial}；生产厂家 {maker}；测量范围 {range}；"
        "最大允许误差 ±{mpe:.4g} mA。",
    ).format(
        model=own.model or DASH,
        serial=own.serial or DASH,
        maker=own.manufacturer or DASH,
        range=span(own.range or channel.range, UNITS[name]),
        mpe=0.16 * own.accuracy_class,
    )
    title = Text("{name}", "{name}校准记录").format(name=TRANSMITTERS[name])
    if (with_sensor := getattr(own, "with_sensor", None)) is not None:
        how = (
            Text("with its sensor", "带传感器")
            if with_sensor
            else Text("without sensor", "不带传感器")
        )
        title = Text("{title}, {how}", "{title}（{how}）").format(title=title, how=how)
    return Table(title=title, columns=columns, rows=rows, note=note)


def _transmitter(name: str, channel: Any, figures: Result) -> Table:
    rows = [
        Row(
            cells=[
                digits_of(stroke.applied),
                fixed(row["theoretical_ma"], 4),
                digits_of(stroke.up_ma),
                digits_of(stroke.down_ma),
                fixed(row["error_ma"], 4),
                fixed(row["hysteresis_ma"], 4),
            ],
            readings=f"{name}.transmitter.readings.{index}",
        )
        for index, (stroke, row) in enumerate(
            zip(channel.transmitter.readings, figures["transmitter_readings"], strict=True)
        )
    ]
    columns = [
        column("Applied", "标准值", UNITS[name]),
        column("Theoretical", "理论输出", "mA"),
        column("Rising", "上行程", "mA"),
        column("Falling", "下行程", "mA"),
        column("Error", "误差", "mA"),
        column("Hysteresis", "回差", "mA"),
    ]
    return _transmitter_table(name, channel, columns, rows)


def _temperature_transmitter(name: str, channel: Any, figures: Result) -> Table:
    rows = []
    pairs = zip(channel.transmitter.readings, figures["transmitter_readings"], strict=True)
    for number, (stroke, row) in enumerate(pairs, 1):
        inputs = ((stroke.applied, "°C"), (stroke.applied_ohm, "Ω"), (stroke.applied_mv, "mV"))
        cells = [
            str(number),
            fixed(row["applied"], 2) if stroke.nominal_c is None else digits_of(stroke.nominal_c),
            next(f"{digits_of(value)} {unit}" for value, unit in inputs if value is not None),
            fixed(row["theoretical_ma"], 4),
            digits_of(stroke.up_ma),
            digits_of(stroke.down_ma),
            fixed(row["mean_ma"], 4),
            fixed(row["error_ma"], 4),
            row["printed_expanded_ma"] or DASH,
        ]
        rows.append(Row(cells=[*cells], readings=f"{name}.transmitter.readings.{number - 1}"))
    columns = [
        column("No.", "序号"),
        column("Point", "校准点", "°C"),
        column("Applied", "标准值"),
        column("Theoretical", "理论输出", "mA"),
        column("Rising", "上行程", "mA"),
        column("Falling", "下行程", "mA"),
        column("Mean", "平均值", "mA"),
        column("Largest error", "最大误差", "mA"),
        column("U (k = 2)", "U (k = 2)", "mA"),
    ]
    return _transmitter_table(name, channel, columns, rows)


def _signals(record: DpRecord, result: Result) -> Table:
    possible = [field for fields in SIGNAL_FIELDS.values() for field in fields] + ["density_kg_m3"]
    fields = [x for x in possible if any(vars(point).get(x) is not None for point in record.points)]
    rows = [
        Row(
            statement=f"points.{index}",
            cells=[
                str(index + 1),
                *(digits_of(getattr(point, field)) for field in fields),
                significant(figures["theoretical_flow"], 6),
                digits_of(point.indicated_flow),
                fixed(figures["error_percent"], 3),
            ],
        )
        for index, (point, figures) in enumerate(
            zip(points_of(record), result["points"], strict=True)
        )
    ]
    columns = [
        column("No.", "序号"),
        *map(signal_column, fields),
        column("Theoretical", "理论值", result["flow_unit"]),
        column("Indicated", "仪表显示值", result["flow_unit"]),
        column("Error", "误差", "%"),
    ]
    return Table(title=Text("Instantaneous flow", "瞬时流量校准记录"), columns=columns, rows=rows)


def _properties(result: Result) -> Table:
    numbered: list[tuple[Any, Result]] = [
        (str(n), point) for n, point in enumerate(result["points"], 1)
    ]
    rows = [
        Row(
            cells=[
                label,
                fixed(point["absolute_pressure_mpa"], 4),
                fixed(point["fluid_temperature_c"], 2),
                significant(point["density_kg_m3"], 6),
                significant(point["viscosity_pa_s"] * 1000, 4),
                fixed(point["isentropic_exponent"], 4),
                fixed(point["reynolds_number"], 0),
                fixed(point["discharge_coefficient"], 5),
                fixed(point["expansibility"], 5),
            ]
        )
        for label, point in [*numbered, (Text("Usual", "常用"), result["usual"])]
    ]
    columns = [
        column("No.", "序号"),
        column("Absolute pressure", "绝对压力", "MPa"),
        column("Temperature", "温度", "°C"),
        column("Density", "密度", "kg/m³"),
        column("Viscosity", "粘度", "mPa·s"),
        *(Column(label=formula(symbol)) for symbol in ("κ", "Re_D", "C", "ε")),
    ]
    note = Text("Properties: {method}.", "物性值：{method}。").format(
        method=Text(**result["property_method"])
    )
    if density := result["reference_density_kg_m3"]:
        more = Text(
            "{note} Density at reference conditions: {rho} kg/m³.", "{note}标况密度 {rho} kg/m³。"
        )
        note = more.format(note=note, rho=significant(density, 6))
    return Table(
        title=Text("Intermediate values", "理论流量的中间计算值"),
        columns=columns,
        rows=rows,
        note=note,
    )


def _channel_table(record: DpRecord, result: Result) -> Table:
    """The points go across, as in the form."""
    itemized = isinstance(record, ItemizedRecord)
    applied = Text("Theoretical", "理论计算值") if itemized else Text("Applied", "标准信号值")
    lines: list[list[Cell]] = []
    paths: list[str] = []
    for name, channel, own in _channels(record, result):
        paths += [f"{name}.readings"] * 3
        given = [digits_of(row.applied) for row in channel.readings]
        shown = [digits_of(row.indicated) for row in channel.readings]
        lines += [
            [CHANNELS[name], applied, UNITS[name], *given],
            ["", Text("Indicated", "实测值"), UNITS[name], *shown],
            ["", Text("Error", "误差"), "%", *(fixed(x, 3) for x in own["errors_percent"])],
        ]
    count = max(map(len, lines))
    columns = [
        column("Channel", "通道", numeric=False),
        column("Value", "项目", numeric=False),
        column("Unit", "单位", numeric=False),
        *(column(f"Point {at}", f"试验点 {at}") for at in range(1, count - 2)),
    ]
    rows = [
        Row(cells=[*line, *[""] * (count - len(line))], readings=path)
        for line, path in zip(lines, paths, strict=True)
    ]
    note = Text("Errors are in % of each range's upper limit.", "误差以各通道的量程上限为分母。")
    return Table(title=Text("Channels", "补偿参量校准记录"), columns=columns, rows=rows, note=note)
