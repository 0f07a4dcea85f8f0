from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.locking import writing
from lims.core.work import background
from lims.mail.models import UNSENT, mail_model


@background("mail.prune", _("Forget old e-mails"), daily_from_hour=3)
def prune_outbox(day: str) -> None:
    if not settings.MAIL_KEEP_DAYS:
        return
    model, limit = mail_model(), timezone.now() - timedelta(days=settings.MAIL_KEEP_DAYS)
    old = model.objects.filter(created_at__lt=limit).exclude(state__in=UNSENT)
    spare = old.exclude(sent_at__gte=limit).filter(~model.is_on_record()).order_by("pk")
    while batch := list(spare.values_list("pk", flat=True)[:500]):
        with writing():
            spare.filter(pk__in=batch).delete()
