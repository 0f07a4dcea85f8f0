from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from calibration.core.units import canonical
from calibration.tables import Field
from calibration.tables.registers import Entry
from lims.accounts.models import User
from lims.core.access import Permission
from lims.imports.registers.columns import column, equipment_columns
from lims.imports.registers.plan import Item, Plan, plain, take
from lims.imports.registers.statements import read_accuracy, read_range
from lims.standards.models import Standard, Traceability
from lims.standards.services import add_traceability, save_standard

_CERTIFICATE = ("issuer", "number", "valid_from", "valid_until", "range", "accuracy")


class StandardPlan(Plan):
    """A standard with several traceability certificates has a row for each."""

    title = _("Standards")
    permission = Permission.KEEP_STANDARDS
    list_route = "standards:list"

    @staticmethod
    def columns() -> list[Field]:
        return [
            *equipment_columns(Standard, "标准器,标准器名称,Standard"),
            column(Standard, "measures", "被测量,测量参数,Quantity"),
            column(Traceability, "issuer", "溯源机构,溯源单位,检定单位,校准机构,发证机构"),
            column(
                Traceability, "number", "证书编号,证书号,溯源证书号,Certificate,Certificate no."
            ),
            column(Traceability, "valid_from", "检定日期,校准日期,溯源日期,Calibrated on"),
            column(Traceability, "valid_until", "有效期至,有效期,Due,Expires"),
            Field("range", Text("Range", "测量范围"), last_resort=["范围", "Measuring range"]),
            column(
                Traceability,
                "accuracy",
                "准确度,不确定度,最大允许误差,不确定度/准确度等级/最大允许误差,Uncertainty",
            ),
            column(Standard, "external_id"),
            column(Standard, "notes", "备注,Remarks"),
        ]

    def prepare(self, entries: Sequence[Entry]) -> None:
        stored = Standard.objects.prefetch_related("entries")
        self.by_id = self.with_external_ids(stored, entries)
        self.by_name = {
            (each.serial, plain(name)): each
            for each in stored.filter(serial__in={entry.values["serial"] for entry in entries})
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
        identity = (values["serial"], plain(values["name"]))
        standard = self.by_id.get(values.get("external_id", ""))
        if standard is None and (standard := self.by_name.get(identity)):
            del values["name"]
        item = self.put(identity, Item(standard or Standard(), save_standard, row), values)
        if certificate and self.has_column("number") and self._complete(row, certificate):
            self._add_certificate(row, item, certificate)

    def _complete(self, row: int, values: dict[str, Any]) -> bool:
        """Turn the range and the accuracy into a certificate's own fields."""
        if missing := [key for key in _CERTIFICATE if key not in values]:
            for key in missing:
                self.refuse(row, key, _("A traceability certificate needs this."))
            return False
        limits = read_range(values.pop("range"))
        if not limits or not canonical(limits.get("unit", "")):
            self.refuse(row, "range", _("Write the range with its unit, as (0.5 ~ 200) m³/h."))
            return False
        values |= limits | {"accuracy": read_accuracy(values["accuracy"], limits["unit"])}
        if values["accuracy"] is None:
            message = _(
                "Write it as U = 0.02 mm (k = 2), as MPE ±0.02 mm, or as Class 0.1, span 10."
            )
            self.refuse(row, "accuracy", message)
        return values["accuracy"] is not None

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
        self.put((owner, identity), Item(Traceability(), _add, row, ("standard", owner)), values)


def _add(actor: User, _entry: Traceability, values: Mapping[str, Any]) -> Traceability:
    own = dict(values)
    return add_traceability(actor, own.pop("standard"), own)
