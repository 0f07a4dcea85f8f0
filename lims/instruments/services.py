import datetime
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.core.paths import differences, leaves, set_at
from calibration.core.procedure import Draft, Procedure
from calibration.entry.drafts import is_kept, kept_fields
from calibration.registry import get_procedure
from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.clients.models import Client
from lims.clients.services import refuse_if_retired
from lims.core.access import Permission, require
from lims.core.errors import Invalid, require_reason
from lims.core.events import owner_changed
from lims.core.locking import writing
from lims.core.saving import current, refresh_dependants
from lims.instruments.models import IDENTITY, FormerOwner, Instrument, InstrumentModel, SetupChange
from lims.instruments.nameplates import slips

TRANSFERRED = Action("instrument.transferred", _("Transferred to"))
OWNER_CORRECTED = Action("instrument.owner_corrected", _("Owner corrected to"))


def save_instrument(actor: User, instrument: Instrument, values: Mapping[str, Any]) -> Instrument:
    """Another client among `values` is a transfer, which takes no job or document with it."""
    require(actor, Permission.EDIT)
    if instrument._state.adding and (model := values.get("catalogue_model")):
        blanks = {name: v for name, v in model.for_instruments.items() if not values.get(name)}
        values = {**values, **blanks}
    return _save(actor, instrument, values)


def save_model(actor: User, model: InstrumentModel, values: Mapping[str, Any]) -> InstrumentModel:
    """No instrument and no job that exists changes with it."""
    require(actor, Permission.EDIT)
    with writing():
        model = save_entry(actor, model, values)
        if reasons := list(slips(get_procedure(model.procedure).outline, model.record)):
            raise Invalid(*reasons)
    return model


def change_owner(
    actor: User,
    instrument: Instrument,
    client: Client,
    reason: str,
    *,
    is_correction: bool,
    location: str = "",
) -> Instrument:
    """A correction says that it never was its present owner's, so that its work follows it."""
    require(actor, Permission.EDIT)
    require_reason(reason)
    with writing():
        instrument = current(instrument)
        if instrument.client_id == client.pk:
            raise Invalid(_("This client owns it already."), field="client")
        if twin := twin_at(client, instrument):
            message = _("This client already has %(name)s. If they are one, merge them.")
            raise Invalid(message % {"name": twin}, field="client")
        place = {"location": location} if location else {}
        return _save(actor, instrument, {"client": client, **place}, reason, is_correction)


def twin_at(client: Client, instrument: Instrument) -> Instrument | None:
    same = {name: getattr(instrument, name) for name in ("serial", "manufacturer", "model")}
    return client.instruments.filter(merged_into=None, **same).first()


def note_former_owner(instrument: Instrument, as_it_was: Instrument) -> None:
    names = {name: getattr(as_it_was, name) for name in IDENTITY}
    FormerOwner.objects.create(instrument=instrument, client_id=as_it_was.client_id, **names)
    refresh_dependants(instrument)


def _save(
    actor: User,
    instrument: Instrument,
    values: Mapping[str, Any],
    reason: str = "",
    is_correction: bool = False,
) -> Instrument:
    with writing():
        before = None if instrument._state.adding else current(instrument)
        if before and not is_correction and values.get("client", before.client) != before.client:
            # The former owner's site is not for the new one to read.
            values = {"location": "", **values}
        instrument = save_entry(actor, instrument, values)
        if before and before.client_id == instrument.client_id:
            return instrument
        refuse_if_retired(instrument.client)
        if before:
            if not is_correction:
                note_former_owner(instrument, before)
            action = OWNER_CORRECTED if is_correction else TRANSFERRED
            action.record(actor, instrument, name=instrument.client.name, reason=reason)
            facts = {"previous": before.client, "is_correction": is_correction, "reason": reason}
            owner_changed.send(Instrument, instrument=instrument, actor=actor, **facts)
    return instrument


def keep_setup(
    instrument: Instrument,
    procedure: Procedure[Any],
    record: Draft,
    job_number: str,
    calibrated_on: datetime.date,
) -> None:
    """Keep what an issued record says about the instrument, and log how that changed."""
    with writing():
        instrument = current(instrument)
        setup = kept_fields(procedure, record)
        if before := instrument.setup_for(procedure):
            SetupChange.objects.bulk_create(
                SetupChange(
                    instrument=instrument,
                    procedure=procedure.key,
                    job_number=job_number,
                    changed_on=calibrated_on,
                    path=path,
                    old=old or "",
                    new=new or "",
                )
                for path, old, new in differences(kept_fields(procedure, before), setup)
            )
        instrument.set_setup(procedure, _with_other_procedures(instrument, procedure, setup))
        instrument.save()


def _with_other_procedures(instrument: Instrument, procedure: Procedure[Any], new: Draft) -> Draft:
    """What only its other procedures keep stays, unless a unit that it may be in has changed."""
    old = instrument.setup_for(procedure)
    others = [each.outline for each in instrument.procedures]
    if any(path.endswith("unit") and was and now for path, was, now in differences(old, new)):
        return new
    for path, value in leaves(old):
        if not is_kept(procedure.outline, path) and any(is_kept(root, path) for root in others):
            set_at(new, path, value)
    return new
