from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Case, Count, Exists, F, OuterRef, Q, Subquery, Value, When
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.clients.models import Client, Contact
from lims.core.models import Registered
from lims.instruments.models import Instrument
from lims.jobs.models import OPEN_STATES, AgreedTerms, Job, State
from lims.subcontracts.models import ExternalCertificate


class Stage(models.TextChoices):
    IN_WORK = "in_work", pgettext_lazy("order", "In work")
    READY = "ready", pgettext_lazy("order", "Ready for collection")
    RETURNED = "returned", pgettext_lazy("order", "Returned")


_TONES = {Stage.IN_WORK: "warning", Stage.READY: "info", Stage.RETURNED: "success"}


class OrderQuerySet(models.QuerySet["Order"]):
    def with_stage(self) -> "OrderQuerySet":
        """So that `stage` costs no query of its own, and `stage_code` can be filtered on."""
        items = OrderItem.objects.filter(order=OuterRef("pk"))
        stage = Case(
            When(Exists(items.filter(job__state__in=OPEN_STATES)), Value(Stage.IN_WORK.value)),
            When(Exists(items.filter(returned_on=None)), Value(Stage.READY.value)),
            default=Value(Stage.RETURNED.value),
        )
        return self.annotate(stage_code=stage)

    def with_size(self) -> "OrderQuerySet":
        """A subquery, so that only the orders on the page are counted."""
        items = OrderItem.objects.filter(order=OuterRef("pk")).values("order")
        return self.annotate(size=Subquery(items.annotate(size=Count("pk")).values("size")))

    def at_stage(self, stage: str) -> "OrderQuerySet":
        """After `with_stage`. Unfinished orders are found by index, not by staging every order."""
        rows = self.filter(Q(stage_code=stage))
        if stage == Stage.RETURNED:
            return rows
        here = Q(returned_on=None) if stage == Stage.READY else Q(job__state__in=OPEN_STATES)
        return rows.filter(pk__in=OrderItem.objects.filter(here).values("order"))


class Order(Registered, AgreedTerms):
    number = models.CharField(_("Order"), max_length=40, unique=True, editable=False)
    client = models.ForeignKey(
        Client, models.PROTECT, related_name="orders", verbose_name=_("Client")
    )
    contact = models.ForeignKey(
        Contact, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Contact")
    )
    received_on = models.DateField(_("Date received"), default=timezone.localdate)
    due_on = models.DateField(pgettext_lazy("work", "Due"), null=True, blank=True)
    notes = models.TextField(
        _("Notes"), max_length=2000, blank=True, help_text=_("They are printed on the receipt.")
    )

    objects = OrderQuerySet.as_manager()

    class Meta(Registered.Meta):
        verbose_name = _("Order")
        indexes = [
            models.Index(fields=["received_on", "id"]),
            models.Index(fields=["due_on", "id"]),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("orders:detail", args=[self.pk])

    def clean(self) -> None:
        if self.received_on and self.received_on > timezone.localdate():
            raise ValidationError({"received_on": _("This is in the future.")})
        if self.received_on and self.due_on and self.due_on < self.received_on:
            raise ValidationError({"due_on": _("This is before the instrument was received.")})
        if self.contact and self.contact.client_id != self.client_id:
            raise ValidationError({"contact": _("This is a contact of another client.")})

    def search_words(self) -> Iterable[str]:
        return self.number, self.external_id, self.client.name, self.client.name_en

    @property
    def stage(self) -> Stage:
        """An amendment, which is paperwork, does not put an order back in work."""
        staged: Any = self
        if not hasattr(self, "stage_code"):
            staged = Order.objects.with_stage().get(pk=self.pk)
        return Stage(staged.stage_code)

    @property
    def tone(self) -> str:
        return _TONES[self.stage]

    @property
    def is_overdue(self) -> bool:
        late = self.due_on is not None and self.due_on < timezone.localdate()
        return late and self.stage is Stage.IN_WORK


class OrderItemQuerySet(models.QuerySet["OrderItem"]):
    def for_lists(self) -> "OrderItemQuerySet":
        rows = self.select_related("instrument", "job__assignee", "amendment__assignee")
        return rows.defer("job__record", "amendment__record", "instrument__setup").order_by("pk")

    def with_external(self) -> list["OrderItem"]:
        """Each with `external`: the subcontractor's certificate on its job, or None."""
        items = list(self)
        jobs = [item.job_id for item in items if item.job.state == State.EXTERNAL]
        found = {e.job_id: e for e in ExternalCertificate.objects.standing().filter(job__in=jobs)}
        for item in items:
            item.external = found.get(item.job_id)
        return items

    def of_job(self, job: Job) -> "OrderItemQuerySet":
        """The item that this job was opened for, or that the job which it amends was."""
        return self.filter(job=job.lineage()[-1])


class OrderItem(models.Model):
    order = models.ForeignKey(Order, models.PROTECT, related_name="items")
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, related_name="order_items", verbose_name=_("Instrument")
    )
    job = models.OneToOneField(Job, models.PROTECT, related_name="order_item")
    # The newest amendment of `job` that was not cancelled: see lims.orders.receivers.
    amendment = models.OneToOneField(
        Job, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )
    condition = models.CharField(_("Condition on receipt"), max_length=300, blank=True)
    accessories = models.CharField(_("Accessories"), max_length=300, blank=True)
    returned_on = models.DateField(_("Returned on"), null=True, blank=True, db_index=True)
    returned_to = models.CharField(_("Returned to"), max_length=150, blank=True)

    objects = OrderItemQuerySet.as_manager()
    external: ExternalCertificate | None = None

    class Meta:
        verbose_name = _("Order item")
        indexes = [models.Index(fields=["order", "returned_on"], name="order_item_still_here")]

    def __str__(self) -> str:
        return f"{self.order} {self.instrument.serial}"

    def get_absolute_url(self) -> str:
        return reverse("orders:detail", args=[self.order_id])

    @property
    def current_job(self) -> Job:
        return self.amendment or self.job


class CorrectionQuerySet(models.QuerySet["ClientCorrection"]):
    def standing(self) -> "CorrectionQuerySet":
        """Not those whose two clients have since been merged."""
        return self.exclude(client=F("job__client"))


class ClientCorrection(models.Model):
    """The right client of a job that was signed for a wrong one, and so cannot simply change."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="client_correction")
    client = models.ForeignKey(Client, models.PROTECT, related_name="+")
    reason = models.TextField()

    objects = CorrectionQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.job_id} {self.client_id}"
