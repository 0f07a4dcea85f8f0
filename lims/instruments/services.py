import datetime
from collections.abc import Mapping
from typing import Any

from calibration.core.paths import differences
from calibration.core.procedure import Draft, Procedure
from calibration.drafts import kept_fields
from lims.accounts.models import User
from lims.core.access import Permission, require
from lims.core.locking import writing
from lims.core.saving import current, save_entry
from lims.instruments.models import Instrument, SetupChange


def save_instrument(actor: User, instrument: Instrument, values: Mapping[str, Any]) -> Instrument:
    require(actor, Permission.EDIT)
    return save_entry(actor, instrument, values)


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
        if instrument.setup:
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
                for path, old, new in differences(kept_fields(procedure, instrument.setup), setup)
            )
        instrument.setup = setup
        instrument.save()
