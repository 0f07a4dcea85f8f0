"""The route of 8.1.1, and the geometry measured on site against ISO 5167's tolerances."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from calibration.core.checks import exceeds
from calibration.core.outline import outline
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import PrimaryDevice, corrections, devices
from calibration.physics.dp_flow.devices import Family
from calibration.procedures.dp_system.checks.installation import UNCONFIRMED
from calibration.procedures.dp_system.meter import Meter
from calibration.procedures.dp_system.record import DpRecord
from calibration.procedures.dp_system.record.device import Route
from calibration.procedures.dp_system.record.inspection import Geometry
from uncertainty.series import mean

_COUNT = Text("{label}: number of readings", "{label}：测量次数")
_DEPARTURE = Text("{label}: largest departure from the mean", "{label}：与平均值的最大偏差")
_SPREAD = Text("{label}: spread", "{label}：最大差值")
_AT_20 = Text(
    "{label}: mean at 20 °C, against the parameter", "{label}：20 °C 平均值（与设置值比较）"
)
_PLAIN = Text("{label}", "{label}")


class Item(NamedTuple):
    """A limit that is not `confirmed` against the printed standard only warns."""

    field: str
    value: float | None
    low: float | None
    high: float | None
    confirmed: bool = False
    aspect: Text = _PLAIN
    unit: str | None = None


def route_of(record: DpRecord, sheet: Worksheet) -> Route | None:
    """The route as entered, or else as the record's contents show it."""
    primary, certified = record.primary, record.primary.certified
    route = primary.route
    by_coefficient = route in (Route.COEFFICIENT_CERTIFICATE, Route.COEFFICIENT_CALIBRATION)
    if certified is None and (by_coefficient or primary.non_standard):
        text = Text(
            "This device needs its calibrated coefficient.", "该节流件应填写实流标定的流出系数。"
        )
        sheet.error("missing", "primary.certified", "8.1.1", text)
    if certified and route and not by_coefficient:
        text = Text(
            "A calibrated coefficient is entered, but this route takes C from the standard.",
            "已填写实流标定的流出系数，但该溯源方式应按标准计算流出系数。",
        )
        sheet.error("invalid", "primary.route", "8.1.1", text)
    if route is Route.ON_SITE_GEOMETRY and record.geometry is None:
        text = Text("This route needs the measured geometry.", "现场几何检测应填写实测数据。")
        sheet.error("missing", "geometry.bores_mm", "8.1.1", text)
    if route is Route.COEFFICIENT_CALIBRATION and certified and certified.discharge_coefficient:
        text = Text(
            "A coefficient calibration gives a regression, and not one constant.",
            "系数校准应给出流出系数的回归公式，而非单一常数。",
        )
        sheet.deviation("no-regression", "primary.certified", "8.1.1", text)
    return route or _shown_route(record, sheet)


def _shown_route(record: DpRecord, sheet: Worksheet) -> Route | None:
    if certified := record.primary.certified:
        return Route.COEFFICIENT_CALIBRATION if certified.points else Route.COEFFICIENT_CERTIFICATE
    if record.geometry:
        return Route.ON_SITE_GEOMETRY
    if record.primary.certificate:
        return Route.GEOMETRY_CERTIFICATE
    text = Text("How the primary device is traceable is not recorded.", "未记录节流件的溯源方式。")
    sheet.note("not-recorded", "primary.route", "6.2", text)
    return None


def check_geometry(geometry: Geometry, meter: Meter, sheet: Worksheet) -> list[Result]:
    device = meter.device
    orifice = device.type.family is Family.ORIFICE
    items = [*_diameters(geometry, device)]
    items += (
        [*_plate(geometry, device), *_tappings(geometry, device)]
        if orifice
        else _throat(geometry, device)
    )
    if orifice and meter.edge.radius_mm is None:
        _check_edge_by_eye(geometry, device, sheet)
    rows = [_judge(sheet, item) for item in items if item.value is not None]
    if orifice and meter.edge.radius_mm is not None:
        # A blunt edge is corrected by appendix D, which has its own finding.
        label, limit = (
            Text("Edge radius r_k", "入口边缘圆弧半径 r_k"),
            corrections.SHARP_EDGE * device.bore_mm,
        )
        item = Item("", meter.edge.radius_mm, None, limit, True)
        rows.append(_row(item, label, "mm", meter.edge.factor == 1))
    return rows


def _row(item: Item, label: Text, unit: str, met: bool) -> Result:
    figures = {"value": item.value, "low": item.low, "high": item.high}
    return {
        "item": label.as_json(),
        **figures,
        "unit": unit,
        "met": met,
        "confirmed": item.confirmed,
    }


def _judge(sheet: Worksheet, item: Item) -> Result:
    node, value = outline(Geometry).children[item.field], item.value or 0.0
    label = item.aspect.format(label=node.label)
    unit = node.declared.unit if item.unit is None else item.unit
    below = item.low is not None and exceeds(item.low, value + 1e-12)
    above = item.high is not None and exceeds(value - 1e-12, item.high)
    if below or above:
        text = Text(
            "{label} is {value}, {side} {limit}.", "{label}为 {value}，{side} {limit}。"
        ).format(
            label=label,
            value=f"{value:.6g} {unit}".strip(),
            side=Text("below", "小于") if below else Text("above", "大于"),
            limit=f"{item.low if below else item.high:.6g} {unit}".strip(),
        )
        code, path = "geometry-out-of-tolerance", f"geometry.{item.field}"
        if item.confirmed:
            sheet.deviation(code, path, "8.1.1", text)
        else:
            sheet.note(code, path, "8.1.1", UNCONFIRMED.format(finding=text))
    return _row(item, label, unit, not (below or above))


def _departure(values: Sequence[float], centre: float) -> float:
    return 100 * max(abs(value / centre - 1) for value in values)


def _diameters(geometry: Geometry, device: PrimaryDevice) -> Iterator[Item]:
    kind = device.type
    orifice, tube = kind.family is Family.ORIFICE, kind.family is Family.VENTURI_TUBE
    temperature = 20.0 if geometry.temperature_c is None else geometry.temperature_c
    for field, least, roundness, confirmed, set_value, u, expansion in (
        (
            "bores_mm",
            4,
            0.1 if tube else 0.05,
            orifice,
            device.bore_mm,
            kind.u_bore,
            device.device_expansion,
        ),
        (
            "pipe_diameters_mm",
            12,
            0.4 if tube else 0.3,
            False,
            device.pipe_diameter_mm,
            kind.u_pipe,
            device.pipe_expansion,
        ),
    ):
        if values := getattr(geometry, field):
            yield Item(field, len(values), least, None, confirmed, _COUNT, "")
            yield Item(
                field, _departure(values, mean(values)), None, roundness, confirmed, _DEPARTURE, "%"
            )
            at_20 = float(mean(values) / expansion.grow(1.0, temperature))
            # Further off than its expanded uncertainty in A.1, the parameter is not this part's.
            yield Item(
                field, at_20, set_value * (1 - u / 50), set_value * (1 + u / 50), True, _AT_20
            )
    if values := geometry.downstream_diameters_mm:
        departure = _departure(values, device.pipe_diameter_mm)
        yield Item("downstream_diameters_mm", departure, None, 3, False, _DEPARTURE, "%")
    yield Item("roughness_um", geometry.roughness_um, None, 0.1 * device.bore_mm)
    yield Item("tilt_deg", geometry.tilt_deg, None, 1)


def _plate(geometry: Geometry, device: PrimaryDevice) -> Iterator[Item]:
    pipe, lengths = device.pipe_diameter_mm, geometry.bore_lengths_mm
    if lengths:
        yield Item("bore_lengths_mm", mean(lengths), 0.005 * pipe, 0.02 * pipe, True)
        yield Item(
            "bore_lengths_mm", max(lengths) - min(lengths), None, 0.001 * pipe, False, _SPREAD
        )
    if values := geometry.thicknesses_mm:
        thickest = 3.2 if 50 <= pipe <= 64 else 0.05 * pipe
        yield Item("thicknesses_mm", mean(values), mean(lengths) if lengths else None, thickest)
        spread = 0.001 * max(pipe, 200)
        yield Item("thicknesses_mm", max(values) - min(values), None, spread, False, _SPREAD)
    yield Item("flatness_gap_mm", geometry.flatness_gap_mm, None, 0.0025 * (pipe - device.bore_mm))
    yield Item("edge_angle_deg", geometry.edge_angle_deg, 89.7, 90.3)
    yield Item("bevel_angle_deg", geometry.bevel_angle_deg, 30, 60)
    furthest = 0.0025 * pipe / (0.1 + 2.3 * device.beta**4)
    yield Item("eccentricity_mm", geometry.eccentricity_mm, None, furthest)


def _tappings(geometry: Geometry, device: PrimaryDevice) -> Iterator[Item]:
    pipe, wide = device.pipe_diameter_mm, device.beta > 0.6
    if device.type is devices.ORIFICE_FLANGE:
        play = 0.5 if wide and pipe < 150 else 1.0
        upstream = downstream = (25.4 - play, 25.4 + play)
    elif device.type is devices.ORIFICE_D_D2:
        play = 0.01 if wide else 0.02
        upstream, downstream = (0.9 * pipe, 1.1 * pipe), ((0.5 - play) * pipe, (0.5 + play) * pipe)
    else:
        return
    yield Item("upstream_tapping_mm", geometry.upstream_tapping_mm, *upstream)
    yield Item("downstream_tapping_mm", geometry.downstream_tapping_mm, *downstream)
    yield Item("tapping_diameter_mm", geometry.tapping_diameter_mm, None, min(0.13 * pipe, 13))


def _throat(geometry: Geometry, device: PrimaryDevice) -> list[Item]:
    """The throat's length is nominal, so it is only held to 3 % of the bore, as a warning."""
    nominal = {devices.ISA_1932_NOZZLE: 0.3, devices.LONG_RADIUS_NOZZLE: 0.6}.get(device.type)
    items = []
    if device.type.family is Family.VENTURI_TUBE:
        nominal = 1.0
        items += [
            Item("convergent_angle_deg", geometry.convergent_angle_deg, 20, 22, True),
            Item("divergent_angle_deg", geometry.divergent_angle_deg, 7, 15, True),
        ]
    if nominal and geometry.bore_lengths_mm:
        low, high = ((nominal + play) * device.bore_mm for play in (-0.03, 0.03))
        items.append(Item("bore_lengths_mm", mean(geometry.bore_lengths_mm), low, high))
    return items


def _check_edge_by_eye(geometry: Geometry, device: PrimaryDevice, sheet: Worksheet) -> None:
    path = "geometry.edge_reflects_no_light"
    if geometry.edge_reflects_no_light is None:
        sheet.note(
            "not-recorded",
            path,
            "D.2",
            Text("The edge's state is not recorded.", "未记录入口边缘的状况。"),
        )
    elif not geometry.edge_reflects_no_light or device.bore_mm < 25:
        text = Text(
            "The edge reflects light, or the bore is under 25 mm: measure the edge radius.",
            "入口边缘有反光，或开孔径小于 25 mm，应实测边缘圆弧半径。",
        )
        sheet.deviation("edge-not-measured", path, "D.2", text)
