"""A document names its main standard first, and a verification rests on its assessment."""

from collections.abc import Iterator
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.core.fields import Measures
from calibration.core.text import Text
from certificates import snapshot
from lims.assessments.models import Assessment
from lims.core.language import bilingual, local
from lims.jobs.equipment import Equipped, equip
from lims.jobs.inputs import standard_used, supplies_particulars
from lims.jobs.models import Job
from lims.jobs.workflow import guards_signed_jobs
from lims.laboratory.models import Laboratory, the_laboratory

_OF_FLOW = (Measures.LIQUID_FLOW, Measures.GAS_FLOW, Measures.VOLUME, Measures.MASS)
_CODE = "standard-assessment-lapsed"
_LAPSED = Text(
    "{name} had no valid assessment certificate on {day}, so it cannot serve in a verification.",
    "{name} 在 {day} 没有有效的计量标准考核证书，不得用于检定。",
)


@supplies_particulars
def main_standard(job: Job, laboratory: Laboratory, equipped: Equipped) -> dict[str, Any]:
    if not equipped.entries:
        return {}
    standing = Assessment.objects.filter(standard__in=equipped.entries, void_reason="")
    recorded = list(standing) if job.declaration.kind == "verification" else []
    assessed = {each.standard_id for each in recorded}
    # A timer may have an assessment of its own, and is still no main standard of flow.
    entries = sorted(
        equipped.entries.values(),
        key=lambda each: (each.standard.measures not in _OF_FLOW, each.standard_id not in assessed),
    )
    main, day = entries[0].standard, job.calibrated_on or timezone.localdate()
    name = bilingual(main.name, main.name_en)
    particulars: dict[str, Any] = {"standards": list(map(standard_used, entries))}
    if covering := [
        each
        for each in recorded
        if each.standard_id == main.pk and each.valid_from <= day <= each.valid_until
    ]:
        held = max(covering, key=lambda each: (each.valid_from, each.pk))
        particulars["assessment"] = snapshot.Assessment(
            standard=name, number=held.number, issuer=held.issuer, valid_until=held.valid_until
        )
    elif main.pk in assessed:
        equipped.refuse(_CODE, "", _LAPSED.format(name=name, day=day))
    return particulars


@guards_signed_jobs
def assessment_still_holds(job: Job) -> Iterator[str]:
    if job.declaration.kind != "verification" or job.signed_content is None:
        return
    equipped = equip(job)
    if printed := job.signed_content.content.assessment:
        same = Assessment.objects.filter(
            standard__in=equipped.entries, **printed.model_dump(exclude={"standard"})
        )
        if not same.filter(void_reason="", valid_from__lte=job.calibrated_on).exists():
            message = _("The assessment certificate %(number)s has been voided. Return the job.")
            yield message % {"number": printed.number}
    else:
        main_standard(job, the_laboratory(), equipped)
        yield from (local(each.text) for each in equipped.problems if each.code == _CODE)
