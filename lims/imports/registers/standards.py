import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import permutations
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from calibration.core.units import canonical
from calibration.tables import Field
from calibration.tables.registers import Entry, RegisterField
from lims.accounts.models import User
from lims.clients.names import name_key
from lims.core.access import Permission
from lims.imports.registers.columns import column, equipment_columns, headings
from lims.imports.registers.plan import Item, Plan, among, take
from lims.imports.registers.statements import Said, read_accuracy, read_range, unit_around
from lims.standards.models import Proposal, Standard, Traceability
from lims.standards.services import add_traceability, fills_a_gap, save_standard

_CERTIFICATE = ("issuer", "number", "valid_from", "valid_until", "range")
_NUMBERS = "证书编号,证书号,*证书号,*证书编号,Certificate,Certificate no."
_LAST_DAYS = "有效期至,有效期,有效日期,证书有效期,到期日,到期日期,下次*日期,Due,Expires"
_FORMS = ("不确定度", "准确度等级", "最大允许误差")
_ACCURACIES = "准确度,精度," + ",".join(
    word.join(each) for word in "/或" for count in (2, 3) for each in permutations(_FORMS, count)
)
# Many registers have a column for each way of stating an accuracy, and fill in one.
_STATEMENTS = {
    "expanded": (
        Text("Expanded uncertainty", "扩展不确定度"),
        "不确定度,测量不确定度,相对不确定度,相对扩展不确定度,Uncertainty,Urel",
    ),
    "mpe": (Text("Maximum permissible error", "最大允许误差"), "允许误差,MPE"),
    "class": (Text("Accuracy class", "准确度等级"), "精度等级,等级,Class"),
}


class StandardPlan(Plan):
    """A standard with several traceability certificates has a row for each."""

    title = _("Standards")
    permission = Permission.KEEP_STANDARDS
    list_route = "standards:list"
    models = Standard, Traceability

    @staticmethod
    def columns() -> list[Field]:
        return [
            *equipment_columns(Standard, "标准器,标准器名称,标准器具名称,计量标准名称,Standard"),
            column(Standard, "measures", "被测量,测量参数,Quantity"),
            column(Traceability, "issuer", "*机构,*单位,发证机构,发证单位"),
            column(Traceability, "number", _NUMBERS),
            column(Traceability, "valid_from", "*日期,上次*日期,最近*日期,Calibrated on"),
            column(Traceability, "valid_until", _LAST_DAYS),
            RegisterField(
                "range",
                Text("Range", "测量范围"),
                last_resort=headings("范围,量程,量程范围,Measuring range"),
                is_worded=True,
            ),
            column(Traceability, "unit", "计量单位,测量单位"),
            column(Traceability, "accuracy", _ACCURACIES, is_worded=True),
            *(
                RegisterField(key, label, last_resort=headings(others), is_worded=True)
                for key, (label, others) in _STATEMENTS.items()
            ),
            Field("k", Text("Coverage factor", "包含因子"), "number", last_resort=["k"]),
            column(Standard, "external_id"),
            column(Standard, "notes", "备注,Remarks"),
        ]

    def prepare(self, entries: Sequence[Entry]) -> None:
        self.unit_around = unit_around(self.register.surroundings())
        stored = Standard.objects.prefetch_related("entries")
        self.by_id = self.with_external_ids(stored, entries)
        self.by_name = {
            (each.serial, name_key(name)): each
            for each in among(stored, "serial", {entry.values["serial"] for entry in entries})
            for name in (each.name_en, each.name)
        }
        if not self.has_column("number") and any(map(self.has_column, _CERTIFICATE)):
            text = Text(
                "With no column of certificate numbers, no certificates are imported.",
                "文件中没有证书编号列，因此不导入溯源证书。",
            )
            self.register.note("no-certificates", self.register.place(0), text)

    def add(self, row: int, values: dict[str, Any]) -> None:
        certificate = take(values, _CERTIFICATE)
        stated = take(values, ("accuracy", *_STATEMENTS))
        unit, k = values.pop("unit", ""), values.pop("k", "")
        identity = (values["serial"], name_key(values["name"]))
        standard = self.by_id.get(values.get("external_id", ""))
        if standard is None and (standard := self.by_name.get(identity)):
            del values["name"]
        item = self.put(identity, Item(standard or Standard(), save_standard, row), values)
        self.earlier_row(row, item)
        if not (certificate or stated) or not self.has_column("number"):
            return
        missing = [key for key in _CERTIFICATE if key not in certificate]
        if not stated:
            missing.append(next(filter(self.has_column, _STATEMENTS), "accuracy"))
        for key in missing:
            self.refuse(row, key, _("A traceability certificate needs this."))
        # In a register of assets, 单位 is the owner, or the word for counting them.
        unit = unit if canonical(unit) or unit.isascii() else ""
        limits = None if missing else self._range(row, certificate.pop("range"), unit)
        if limits and (accuracy := self._accuracy(row, stated, limits, unit, k)):
            self._add_certificate(row, item, certificate | limits | {"accuracy": accuracy})

    def _range(self, row: int, written: str, unit: str) -> dict[str, str] | None:
        above = Said.in_heading(self.heading("range")).unit
        limits = read_range(written, unit or above or self.unit_around)
        agreed = not (unit and above) or canonical(unit) == canonical(above)
        if limits and "unit" in limits and agreed:
            return limits
        self.refuse(row, "range", _("Write the range with its unit, as (0.5 ~ 200) m³/h."))
        return None

    def _accuracy(
        self, row: int, stated: dict[str, str], limits: dict[str, str], unit: str, k: str
    ) -> dict[str, str] | None:
        """A figure says more than a class. Between two figures, a person must choose."""
        key, *others = [each for each in stated if each != "class"] or ["class"]
        if others:
            text = Text(
                "The row states its accuracy twice. Empty or skip the one that is not to be used.",
                "该行给出了两种准确度指标，请清空或跳过不采用的一项。",
            )
            self.refuse(row, others[0], text)
            return None
        span = f"{Decimal(limits['range_high']) - Decimal(limits['range_low']):f}"
        said = Said.in_heading(self.heading(key))
        form = key if key in _STATEMENTS else said.form
        said = replace(said, form=form, k=k or said.k, span=span, usual=unit or self.unit_around)
        accuracy = read_accuracy(stated[key], limits["unit"], said)
        if accuracy is None:
            message = _(
                "Write it as U = 0.02 mm (k = 2), as MPE ±0.02 mm, or as Class 0.1, span 10."
            )
            self.refuse(row, key, message)
        elif "class" in accuracy and not re.search("span|量程", stated[key]):
            text = Text(
                "This is taken as class {grade} of the range's span, {span} {unit}.",
                "按 {grade} 级计，量程取测量范围上下限之差 {span} {unit}。",
            )
            self.note(
                row, key, text.format(grade=accuracy["class"], span=span, unit=limits["unit"])
            )
        return accuracy

    def _add_certificate(self, row: int, owner: Item, values: dict[str, Any]) -> None:
        """A certificate is never edited, and one that was voided must not come back as it was."""
        identity = (values["issuer"], values["number"])
        stored: Any = owner.entry
        entries = [] if owner.is_new else stored.entries.all()
        twins = [each for each in entries if (each.issuer, each.number) == identity]
        if any(all(getattr(each, key) == new for key, new in values.items()) for each in twins):
            return
        if any(not each.void_reason for each in twins):
            message = _("This certificate is registered with other values. Void that one first.")
            self.refuse(row, "number", message)
            return
        if not owner.is_new and fills_a_gap(Traceability(standard=stored, **values)):
            text = Text(
                "This certificate covers past days that had none, so it counts only once a second "
                "person confirms it on the standard's page.",
                "该证书覆盖了此前没有溯源证书的日期，须由第二人在标准器页面确认后方可生效。",
            )
            self.note(row, "number", text)
        self.put((owner, identity), Item(Traceability(), _add, row, ("standard", owner)), values)


def _add(actor: User, _entry: Traceability, values: Mapping[str, Any]) -> Traceability | Proposal:
    own = dict(values)
    return add_traceability(actor, own.pop("standard"), own)
