from dataclasses import replace
from typing import Any

from lims.issued.models import Certificate
from lims.jobs.equipment import Equipped
from lims.jobs.inputs import supplies_particulars
from lims.jobs.models import Job
from lims.laboratory.models import Laboratory
from lims.stationery.models import in_force
from lims.stationery.wording import citation_key, own_statements


@supplies_particulars
def form_and_wording(job: Job, laboratory: Laboratory, equipped: Equipped) -> dict[str, Any]:
    language = job.client.document_language or laboratory.document_language or "both"
    specification, designs = job.declaration.specification, in_force()
    code = laboratory.citations.get(citation_key(specification), specification.code)
    by_kind = {}
    for kind in Certificate.Kind.values:
        design = designs.get((kind, language))
        form = design.printed if design else None
        by_kind[kind] = {"form": form, "statements": own_statements(laboratory, kind)}
    cited = replace(specification, code=code)
    return {"language": language, "specification": cited, "by_kind": by_kind}
