from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from certificates.forms import layout
from lims.accounts.models import User
from lims.core.hashing import sha256
from lims.core.models import AppendOnly, StoredFile
from lims.issued.models import Certificate
from lims.laboratory.models import DOCUMENT_LANGUAGES


class Form(AppendOnly):
    """One version of the form for a kind of document."""

    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=16, choices=Certificate.Kind)
    version = models.PositiveIntegerField()
    languages = models.JSONField()
    cover = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    inner = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    based_on = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        verbose_name = _("Certificate form")
        constraints = [models.UniqueConstraint(fields=["kind", "version"], name="form_once")]

    def __str__(self) -> str:
        return f"{self.name} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("stationery:detail", args=[self.pk])

    @property
    def design(self) -> "Design":
        return self.designs.latest("pk")

    @property
    def language_names(self) -> list[str]:
        return [str(name) for code, name in DOCUMENT_LANGUAGES if code in self.languages]

    def decisions(self) -> models.QuerySet["Decision"]:
        return Decision.objects.filter(design__form=self).order_by("pk")

    def authors(self) -> set[int]:
        """Taking over a draft does not make its author a second person."""
        own = set(self.designs.values_list("user", flat=True))
        source = self.based_on
        return own | source.authors() if source and not source.decisions() else own


class Design(AppendOnly):
    """A form as it was saved, in the shape that signed content holds. The last one counts."""

    form = models.ForeignKey(Form, models.PROTECT, related_name="designs")
    text = models.TextField()
    user = models.ForeignKey(User, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return self.hash

    @property
    def hash(self) -> str:
        return sha256(self.text)

    @cached_property
    def printed(self) -> layout.Form:
        return layout.Form.model_validate_json(self.text).model_copy(update={"hash": self.hash})


class Decision(AppendOnly):
    """An approval, or the withdrawal of one."""

    design = models.ForeignKey(Design, models.PROTECT, related_name="+")
    approves = models.BooleanField()
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return str(self.design)


def in_force() -> dict[tuple[str, str], Design]:
    """By kind and language: the last to be approved. Withdrawing it brings no older one back."""
    designs: dict[tuple[str, str], Design] = {}
    for decision in Decision.objects.select_related("design__form").order_by("pk"):
        design = decision.design
        if decision.approves:
            designs |= {(design.form.kind, each): design for each in design.form.languages}
        else:
            designs = {key: each for key, each in designs.items() if each != design}
    return designs
