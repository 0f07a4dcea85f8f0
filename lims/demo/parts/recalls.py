import datetime

from dateutil.relativedelta import relativedelta

from lims.clients.models import Client, Contact
from lims.clients.services import save_contact
from lims.demo.builder import DemoLab
from lims.recalls.daily import queue_reminders
from lims.recalls.models import the_schedule


def populate(lab: DemoLab) -> None:
    """The first two clients can be told; the third has no address, which staff are shown."""
    clients = list(Client.objects.order_by("pk")[:3])
    contact = {"name": "计量管理员 Metering engineer", "email": "metering@example.com"}
    save_contact(lab.users["reception"], Contact(client=clients[1]), contact)
    for client, days in zip([*clients, *clients[:2]], (-12, 5, 20, 25, 55), strict=True):
        last = lab.today + datetime.timedelta(days=days) - relativedelta(months=12)
        lab.instrument(client=client, interval_months=12, earlier_calibration_on=last)
    queue_reminders(the_schedule(), lab.today)
