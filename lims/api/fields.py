"""The parts that all serializers share. Their context has a `reach`."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.validators import UniqueValidator

from calibration.core.numbers import Reading
from calibration.core.validation import unknown_name
from lims.core.language import local
from lims.core.procedures import procedure_keys

LARGEST_ID = 2**63 - 1
_MOST_UNKNOWN_NAMED = 10
_MOST_REFERENCES = 200


class Strict(serializers.Serializer):
    """A misspelt name is refused. A read-only one is ignored, so what was read can be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise serializers.ValidationError({"": [_("This must be a JSON object.")]})
        if unknown := [name for name in data if name not in self.fields][:_MOST_UNKNOWN_NAMED]:
            raise serializers.ValidationError(
                {name[:80]: [local(unknown_name(name, self.fields))] for name in unknown}
            )
        return super().to_internal_value({name: _digits(each) for name, each in data.items()})

    def validate_empty_values(self, data: Any) -> Any:
        return (False, data) if data is None else super().validate_empty_values(data)


class Id(serializers.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"min_value": 1, "max_value": LARGEST_ID, **options})


class ProcedureKey(serializers.CharField):
    """No enumeration, since a laboratory adds methods of its own."""

    def to_internal_value(self, data: Any) -> str:
        key, known = super().to_internal_value(data), dict.fromkeys(procedure_keys())
        if key not in known:
            raise serializers.ValidationError(local(unknown_name(key, known)), "invalid_choice")
        return key


class ExternalId(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        described = _("The id that your own system knows this entry by.")
        super().__init__(**{"max_length": 100, "help_text": described, **options})

    def to_representation(self, value: str) -> str:
        return str(self.context["reach"].shown_id(value))


class Reference(serializers.Field):
    """Another entry, by its id or its ERP id. One out of reach is one that does not exist."""

    def __init__(self, model: type[Model], **options: Any) -> None:
        super().__init__(**options)
        self.model = model

    def get_attribute(self, instance: Any) -> Any:
        return instance.serializable_value(self.source)

    def to_representation(self, value: Any) -> int:
        return int(getattr(value, "pk", value))

    def to_internal_value(self, data: Any) -> Model:
        reach, rows = self.context["reach"], self.model._default_manager.all()
        if self.takes_external_id and isinstance(data, Mapping) and set(data) == {"external_id"}:
            external_id = ExternalId().run_validation(_digits(data["external_id"]))
            rows = reach.with_external_id(rows, external_id)
        else:
            rows = reach.within(rows).filter(pk=Id().run_validation(_digits(data)))
        if (row := rows.first()) is None:
            raise serializers.ValidationError(_("There is no such entry."))
        found: Model = row
        return found

    @property
    def takes_external_id(self) -> bool:
        return hasattr(self.model, "external_id")


class References(serializers.ListField):
    def __init__(self, model: type[Model], **options: Any) -> None:
        super().__init__(child=Reference(model), max_length=_MOST_REFERENCES, **options)

    def to_internal_value(self, data: Any) -> list[Model]:
        # Each costs a query, and the length would otherwise be checked only afterwards.
        if isinstance(data, list) and len(data) > _MOST_REFERENCES:
            self.fail("max_length", max_length=_MOST_REFERENCES)
        return list(dict.fromkeys(super().to_internal_value(data)))


class JsonObject(serializers.DictField):
    """Passed on as it is, so that its numbers keep their digits."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, dict):
            raise serializers.ValidationError(_("This must be a JSON object."))
        return data

    def to_representation(self, value: Any) -> Any:
        return value


class Entry(Strict, serializers.ModelSerializer):
    """It only translates. Uniqueness is the services' to check, and saving theirs to do.

    `Meta.fixed` names the fields that cannot change once the entry exists.
    """

    def get_uniqueness_extra_kwargs(self, names: Any, declared: Any, extra_kwargs: Any) -> Any:
        return extra_kwargs, {}

    def get_validators(self) -> list[Any]:
        return []

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for field in fields.values():
            field.validators = [v for v in field.validators if not isinstance(v, UniqueValidator)]
        if "external_id" in fields:
            fields["external_id"] = ExternalId(required=False, allow_blank=True)
        return fields

    def validate_external_id(self, value: str) -> str:
        reach, stored = self.context["reach"], getattr(self.instance, "external_id", "")
        if reach.shown_id(stored) == value:
            return stored
        # The laboratory's ERP would lose the entry, and create it again.
        if reach.stored_id(reach.shown_id(stored)) != stored:
            raise serializers.ValidationError(_("This cannot be changed."))
        return str(reach.stored_id(value))

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for name in getattr(self.Meta, "fixed", ()):
            if self.instance and name in attrs and attrs.pop(name) != getattr(self.instance, name):
                raise serializers.ValidationError({name: _("This cannot be changed.")})
        return attrs


class WithNotes(Entry):
    """The laboratory's own notes about a client or an instrument are not for that client."""

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        if "reach" in self.context and self.context["reach"].is_limited:
            del fields["notes"]
        return fields


class Reason(Strict):
    reason = serializers.CharField(max_length=1000)


class File(serializers.Serializer):
    name = serializers.CharField()
    size = serializers.IntegerField()
    sha256 = serializers.CharField()
    content_type = serializers.CharField()


def _digits(value: Any) -> Any:
    """A serial number sent as 1200 must not become "1200.0"."""
    return value.digits if isinstance(value, Reading) else value
