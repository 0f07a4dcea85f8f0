import datetime

import pytest
from django.utils import timezone

from tests.lims.mail.smtp import smtp
from tests.lims.recalls.steps import add_contact

__all__ = ["smtp"]


@pytest.fixture
def owner(lab):
    """The laboratory's usual client, reading English at one address."""
    client = lab.client(name_en="Waterworks", language="en")
    add_contact(lab, client, "owner@example.com")
    return client


@pytest.fixture
def move_to(monkeypatch):
    """move_to(3) is 09:00 in the laboratory three days on; it also takes a date and an hour."""
    start = timezone.localdate()

    def move(day, hour=9):
        day = start + datetime.timedelta(day) if isinstance(day, int) else day
        moment = timezone.make_aware(datetime.datetime.combine(day, datetime.time(hour)))
        monkeypatch.setattr(timezone, "now", lambda: moment.astimezone(datetime.UTC))

    return move
