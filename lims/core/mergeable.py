from typing import Any, Self, cast

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.core.models import Registered


class Mergeable(Registered):
    """An entry that may prove to be a duplicate. Its row stays, retired, and names the survivor.

    The survivor is never itself merged: see lims.merges.services.
    """

    is_retired: Any
    merged_into_id: int | None
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="duplicates"
    )

    class Meta(Registered.Meta):
        abstract = True

    def clean(self) -> None:
        if self.merged_into_id:
            raise ValidationError(_("This entry was merged into another. Change that one."))

    @property
    def survivor(self) -> Self:
        return cast(Self, self.merged_into or self)
