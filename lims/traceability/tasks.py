from django.utils.translation import gettext_lazy as _

from lims.core.work import background
from lims.traceability.recalculation import recalculate_review


@background("traceability.recalculate", _("Recalculate the certificates of an impact review"))
def recalculate(review_id: int) -> None:
    recalculate_review(review_id)
