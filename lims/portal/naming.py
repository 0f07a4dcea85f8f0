"""What an instrument is called, for a client who may no longer own it."""

from certificates.snapshot import Content
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.jobs.models import Job
from lims.orders.models import OrderItem


def instrument_on(certificate: Certificate, client_id: int) -> Instrument:
    """The registered one while it is theirs; else one with no id, as the document names it."""
    instrument = certificate.instrument.survivor
    is_theirs = instrument.client_id == client_id
    return instrument if is_theirs else _as_printed(certificate.snapshot.content)


def instrument_of(item: OrderItem, client_id: int) -> Instrument:
    return _known(item.instrument, item.job, client_id)


def instrument_in(job: Job, client_id: int) -> Instrument:
    return _known(job.instrument, job, client_id)


def _known(instrument: Instrument, job: Job, client_id: int) -> Instrument:
    """As `instrument_on`. Where nothing says what they called it, only its kind is named."""
    if instrument.client_id == client_id:
        return instrument
    if (known := instrument.as_known_to(client_id)) is not instrument:
        return Instrument(name=known.name, name_en=known.name_en, serial=known.serial)
    if signed := job.signed_content:
        return _as_printed(signed.content)
    kind = job.declaration.name
    return Instrument(name=kind.zh, name_en=kind.en)


def _as_printed(content: Content) -> Instrument:
    printed = content.instrument
    return Instrument(name=printed.name.zh, name_en=printed.name.en, serial=printed.serial)
