from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.api.models import StoredReply
from lims.core.work import background

_KEEP_REPLIES = timedelta(days=7)


@background("api.forget_replies", _("Forget old idempotency keys"), daily_from_hour=3)
def forget_old_replies(day: str) -> None:
    StoredReply.objects.filter(created_at__lt=timezone.now() - _KEEP_REPLIES).delete()
