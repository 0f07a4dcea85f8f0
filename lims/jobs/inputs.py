"""All that a job's content is made from, gathered without calculating anything."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_jsonable_python

from calibration import Options
from calibration.core.procedure import Draft
from calibration.entry.drafts import Compacted, compact
from calibration.version import VERSION
from certificates import snapshot
from lims.core.hashing import canonical_json, sha256
from lims.core.language import bilingual
from lims.jobs.doubts import Scrutiny, scrutiny_of
from lims.jobs.equipment import Equipped, equip
from lims.jobs.history import corrections_of
from lims.jobs.models import Job
from lims.laboratory.documents import letterhead
from lims.laboratory.models import Laboratory, the_laboratory
from lims.standards.models import Traceability

OptionSource = Callable[[Job], dict[str, Any]]
_OPTION_SOURCES: list[OptionSource] = []


def supplies_options(source: OptionSource) -> OptionSource:
    """Register a function, in an app's `receivers` module, that gives some fields of Options."""
    _OPTION_SOURCES.append(source)
    return source


ParticularSource = Callable[[Job, Laboratory, Equipped], dict[str, Any]]
_PARTICULAR_SOURCES: list[ParticularSource] = []


def supplies_particulars(source: ParticularSource) -> ParticularSource:
    """Likewise, for arguments of `build_content`. It may refuse through `Equipped`."""
    _PARTICULAR_SOURCES.append(source)
    return source


def options_of(job: Job) -> Options:
    fields: dict[str, Any] = {
        "rounding": "up" if the_laboratory().round_uncertainty_up else "nearest",
        "decision_rule": job.decision_rule or None,
    }
    for source in _OPTION_SOURCES:
        fields |= source(job)
    return Options.model_validate(fields)


def whole_record(job: Job, draft: Draft) -> Draft:
    """A draft with the fields that the job itself supplies."""
    identity = {"calibrated_on": job.calibrated_on.isoformat()} if job.calibrated_on else None
    return {**draft, "procedure": job.procedure, "edition": job.edition, "identity": identity}


@dataclass(frozen=True)
class Inputs:
    equipped: Equipped
    compacted: Compacted
    options: Options
    particulars: dict[str, Any]
    scrutiny: Scrutiny

    @property
    def fingerprint(self) -> str:
        parts = [self.compacted, self.equipped.problems, self.options, self.particulars]
        return sha256(canonical_json([VERSION, to_jsonable_python([*parts, self.scrutiny])]))


def gather_inputs(job: Job) -> Inputs:
    equipped, laboratory = equip(job), the_laboratory()
    particulars = {
        **parties(job, laboratory),
        "job_number": job.number,
        "place": job.place,
        "received_on": job.received_on,
        "calibrated_on": job.calibrated_on,
        "standards": [standard_used(entry) for entry in equipped.entries.values()],
        "justification": job.justification,
        "corrections": corrections_of(job),
        "interval_months": job.agreed_interval_months,
    }
    for source in _PARTICULAR_SOURCES:
        particulars |= source(job, laboratory, equipped)
    compacted = compact(job.declaration.outline, whole_record(job, equipped.draft))
    return Inputs(equipped, compacted, options_of(job), particulars, scrutiny_of(job))


def parties(job: Job, laboratory: Laboratory) -> dict[str, Any]:
    client, instrument = job.client, job.instrument.as_known_to(job.client_id)
    return {
        "laboratory": letterhead(laboratory, verifies=job.declaration.kind == "verification"),
        "client": snapshot.Client(
            name=bilingual(client.name, client.name_en),
            address=bilingual(client.address, client.address_en),
        ),
        "instrument": snapshot.Instrument(
            name=bilingual(instrument.name, instrument.name_en),
            manufacturer=instrument.manufacturer,
            model=instrument.model,
            serial=instrument.serial,
        ),
    }


def standard_used(entry: Traceability) -> snapshot.StandardUsed:
    standard = entry.standard
    return snapshot.StandardUsed(
        name=bilingual(standard.name, standard.name_en),
        model=standard.model,
        serial=standard.serial,
        range=entry.range_text,
        accuracy=entry.accuracy_text,
        certificate_number=entry.number,
        issuer=entry.issuer,
        valid_until=entry.valid_until,
    )
