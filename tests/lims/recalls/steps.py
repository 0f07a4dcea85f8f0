import datetime
import io

from dateutil.relativedelta import relativedelta
from django.core.management import call_command

from lims.clients.models import Contact
from lims.clients.services import save_contact


def add_contact(lab, client, email, **values):
    values = {"name": "Metering engineer", "email": email, **values}
    return save_contact(lab.users["reception"], Contact(client=client), values)


def change_contact(lab, contact, **values):
    return save_contact(lab.users["reception"], contact, values)


def due_in(lab, days, client=None, **values):
    """An instrument that is due `days` from today. A 48-month interval keeps 29 February."""
    last = lab.today + datetime.timedelta(days) - relativedelta(months=48)
    return lab.instrument(client=client, interval_months=48, earlier_calibration_on=last, **values)


def send_recalls(*arguments):
    output = io.StringIO()
    call_command("send_recalls", *arguments, stdout=output, stderr=output)
    return output.getvalue()
