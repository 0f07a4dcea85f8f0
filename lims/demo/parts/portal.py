import datetime

from lims.demo.builder import DemoLab
from lims.portal import services
from lims.portal.scope import scope_of


def populate(lab: DemoLab) -> None:
    customer = lab.users["customer"]
    own = services.instruments_with_state(scope_of(customer)).exclude(due_on=None)
    first = next(filter(services.may_be_requested, own.order_by("due_on")))
    message = "停产检修期间可以拆表。It can be taken out during our shutdown."
    services.request_recalibration(customer, [first], lab.today + datetime.timedelta(14), message)
