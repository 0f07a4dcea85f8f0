from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from lims.clients.models import Client
from lims.core.errors import Invalid
from lims.core.saving import current
from lims.recalls.models import Mail
from tests.lims.pages import OpenForm
from tests.lims.parties import page, received
from tests.lims.recalls.steps import due_in, send_recalls

NAME = "Acme 水务(北京)有限公司"


@pytest.mark.parametrize(
    "twin",
    ["ACME 水务(北京)有限公司", "Acme 水务（北京）有限公司", "Ａcme水务　【北京】\u200b有限公司"],
)
def test_a_twin_is_refused_by_the_registered_name(lab, as_user, twin):
    lab.client(NAME)
    form = OpenForm(as_user("reception"), reverse("clients:add"))
    assert not form.save(name=twin)
    assert f"already registered, as “{NAME}”" in form.text
    assert form.save(name="Acme 水务(南京)有限公司")
    assert not page(form.client, "clients:edit", Client.objects.latest("pk")).save(name=twin)


def test_older_twins_stay_editable_and_are_offered_for_merging(lab, as_user):
    first, (second,) = lab.client(NAME), Client.objects.bulk_create([Client(name=NAME.upper())])
    upgrade = import_module("lims.clients.migrations.0003_name_keys")
    upgrade.fill(apps, SimpleNamespace(connection=connection))
    other, desk = lab.client("Other"), as_user("reception")
    assert page(desk, "clients:edit", second).save(address="New Road")
    offer = f"{reverse('clients:merge', args=[second.pk])}?into={first.pk}"
    assert offer in desk.get(first.get_absolute_url()).text
    listed = desk.get(reverse("clients:list"), {"state": "twins"}).text
    assert second.name in listed
    assert other.name not in listed


def test_a_retired_client_gets_nothing_new_until_it_is_back(lab, as_user):
    client, desk = lab.client(), as_user("reception")
    lab.customer("customer", client)
    instrument = due_in(lab, 5)
    assert page(desk, "clients:edit", client).save(is_retired="on")
    send_recalls()
    assert not Mail.objects.exists()
    assert client.name not in desk.get(reverse("clients:options")).text
    for start in (lambda: received(lab, [instrument]), lab.instrument, lambda: lab.job(instrument)):
        with pytest.raises(Invalid, match="retired"):
            start()
    assert page(desk, "clients:edit", client).save(is_retired=False)
    assert received(lab, [current(instrument)])
