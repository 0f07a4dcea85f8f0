import datetime

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from certificates.errors import DocumentError
from lims.core.errors import Refusal
from lims.core.work import GiveUp, background
from lims.handover.models import Pack
from lims.handover.notices import tell_overdue

KEPT = datetime.timedelta(days=7)
_PROGRESS_STEP = 5


@background("handover.pack", _("Put an order's certificates in one file"), retries=(5, 30))
def make_pack(pack_id: int) -> None:
    from lims.handover.documents import file_of  # pypdf is slow to import.

    unmade = Pack.objects.filter(pk=pack_id, path="")
    pack = unmade.first()
    if pack is None:
        return
    try:
        file = file_of(pack, lambda done: done % _PROGRESS_STEP or unmade.update(done=done))
    except DocumentError as error:
        raise GiveUp(error.text) from error
    except Refusal as refusal:
        raise GiveUp(Text(str(refusal), str(refusal))) from refusal
    # What a crash left half written goes first.
    default_storage.delete(_path(pack))
    with file:
        path = default_storage.save(_path(pack), File(file))
    unmade.update(path=path, done=len(pack.certificate_ids))


@background("handover.daily", _("Tell clients of unfinished orders"), daily_from_hour=8)
def look_after_orders(day: str) -> None:
    tell_overdue()
    for pack in Pack.objects.filter(requested_at__lt=timezone.now() - KEPT):
        default_storage.delete(pack.path or _path(pack))
        pack.delete()


def _path(pack: Pack) -> str:
    return f"packs/{pack.pk}"
