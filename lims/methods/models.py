from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.hashing import sha256
from lims.core.language import bilingual, local
from lims.core.models import AppendOnly


class Written(models.Model):
    """A method's text, with its names, so that a list need not parse it."""

    text = models.TextField(blank=True)
    name = models.TextField(blank=True)
    name_en = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def local_name(self) -> str:
        return local(bilingual(self.name, self.name_en))

    @property
    def hash(self) -> str:
        return sha256(self.text)


class Draft(Written):
    """Its names are those of its last text that had no mistake."""

    revision = models.PositiveIntegerField(default=1)
    saved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    saved_at = models.DateTimeField(auto_now=True)
    is_open = models.BooleanField(default=True)

    class Meta:
        verbose_name = _("Draft of a method")

    def __str__(self) -> str:
        return f"{self.local_name} #{self.pk}".strip()

    def get_absolute_url(self) -> str:
        return reverse("methods:draft", args=[self.pk])


class Edition(Written, AppendOnly):
    """Only a method's newest edition takes new jobs, and only until it has an `Ending`."""

    key = models.CharField(max_length=60)
    edition = models.CharField(max_length=40)
    draft = models.OneToOneField(Draft, models.PROTECT, related_name="edition")
    approved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    approved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("Edition of a method")
        constraints = [models.UniqueConstraint(fields=["key", "edition"], name="edition_once")]

    def __str__(self) -> str:
        return f"{self.key} {self.edition}"

    def get_absolute_url(self) -> str:
        return reverse("methods:edition", args=[self.pk])


class Ending(AppendOnly):
    """Either kind stops new jobs. A withdrawal also casts a doubt on those not yet issued."""

    class Kind(models.TextChoices):
        RETIRED = "retired", _("Retired")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    edition = models.ForeignKey(Edition, models.PROTECT, related_name="endings")
    kind = models.CharField(max_length=10, choices=Kind)
    reason = models.TextField()
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    ended_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["edition", "kind"], name="ending_once")]

    def __str__(self) -> str:
        return f"{self.edition_id} {self.kind}"
