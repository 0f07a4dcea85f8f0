"""What the laboratory has issued about its own facilities, for their timelines."""

from collections import defaultdict

from django.db.models import Q

from lims.issued.models import Certificate
from lims.standards.models import Standard
from lims.standards.timeline import Document


def verifications_of(standard: Standard, notices: list[str]) -> dict[int, list[Document]]:
    certificates = Certificate.objects
    instruments = certificates.filter(number__in=notices).values("job__instrument")
    own = certificates.filter(traceability_entry__standard=standard).values("pk")
    rows = certificates.filter(Q(job__instrument__in=instruments) | Q(pk__in=own)).order_by("pk")
    entry = ("traceability_entry__standard", "traceability_entry__void_reason")
    facts = rows.values_list("pk", "replaces", "number", "kind", "calibrated_on", *entry)
    original_of: dict[int, int] = {}
    found = defaultdict(list)
    for pk, replaces, number, kind, day, renewed, void_reason in facts:
        original_of[pk] = original_of.get(replaces, pk)
        is_notice = kind == Certificate.Kind.FAILURE_NOTICE
        renews = renewed == standard.pk and not void_reason
        found[original_of[pk]].append(Document(number, day, is_notice, renews))
    return found
