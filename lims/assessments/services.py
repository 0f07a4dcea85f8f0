from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.assessments.models import Assessment
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Refusal, require_reason
from lims.core.locking import writing
from lims.core.saving import current
from lims.laboratory.documents import require_printable
from lims.standards.models import Standard


def record_assessment(actor: User, standard: Standard, values: Mapping[str, Any]) -> Assessment:
    require(actor, Permission.MANAGE_QUALITY)
    require_printable({name: values[name] for name in ("number", "issuer")})
    return save_entry(actor, Assessment(), {"standard": standard, **values})


def void_assessment(actor: User, assessment: Assessment, reason: str) -> None:
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        if current(assessment).void_reason:
            raise Refusal(_("This assessment certificate is void already."))
        save_entry(actor, assessment, {"void_reason": reason})
