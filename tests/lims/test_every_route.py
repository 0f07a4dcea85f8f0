"""Walk the URL configuration itself, so that a route added later is covered with no change here.

Whatever only the laboratory may see, and whatever belongs to one client, carries a marker. Every
route is then opened with the ids of those rows, by each kind of visitor.
"""

import io
import re
import zipfile
from dataclasses import dataclass
from itertools import product

import pytest
from django.apps import apps
from django.db import transaction
from django.db.models import AutoField
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from lims.api.models import Scope
from lims.api.services import create_token
from lims.audit.models import AuditEntry
from lims.clients.models import Client as Company
from lims.clients.services import save_client
from lims.core.access import STAFF_ROLES, Permission, Role, may
from lims.core.work import run_due_work
from lims.issued.services import amend_certificate
from lims.jobs.models import ReadingChange, State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import attach_file
from lims.orders.services import receive_order

DRAFT, OWNED = "MARK-DRAFT", "MARK-OWNED"
# A route that anyone may open must be named here, on purpose.
PUBLIC = {
    "core:health",
    "core:language",
    "laboratory:first_run",
    "issued:verify",
    "security:login",
    "security:code",
    "security:logout",
    "security:forgotten",
    "security:reset",
    "portal:accept",
    "recalls:opt_out",
    "entry:worker",
    "operations:tablet",
    "operations:authority",
}
API_WITHOUT_TOKEN = {"/api/v1/", "/api/v1/schema/", "/api/v1/docs/"}
WORDS = ("pdf", "dcc", "record", "certificate", "logo", "averaging-pitot")


@dataclass(frozen=True)
class Route:
    name: str
    template: str
    permission: Permission | None

    @property
    def is_api(self):
        return self.template.startswith("/api/v1/")

    def addresses(self, ids):
        parts = re.split(r"(<[^>]+>)", self.template)
        options = [
            (ids if re.match(r"<(int:|pk>|\w+:(pk|id)>)", part) else WORDS)
            if part[:1] == "<"
            else [part]
            for part in parts
        ]
        return ["".join(map(str, each)) for each in product(*options)]


def routes(resolver=None, prefix="/", namespace=""):
    for each in (resolver or get_resolver()).url_patterns:
        template = prefix + str(each.pattern).lstrip("^")
        if isinstance(each, URLResolver):
            yield from routes(each, template, each.namespace or namespace)
        else:
            permission = getattr(each.callback, "permission", None)
            yield Route(f"{namespace}:{each.name}", template, permission)


def _refers_to_a_client(model):
    names = {field.name for field in model._meta.fields}
    is_listed = isinstance(model._meta.pk, AutoField) and model is not ReadingChange
    return model is Company or (is_listed and bool(names & {"client", "instrument", "job"}))


@pytest.fixture
def ids(lab, quick_documents, settings, monkeypatch):
    """Fills the laboratory, and returns the ids of the newest rows of all that is a client's."""
    settings.API_REQUESTS_PER_MINUTE = settings.API_ANONYMOUS_PER_MINUTE = 10**6
    for module in ("pdf", "labels"):
        # As HTML, a receipt or a label is quick to make, and its markers can be found.
        monkeypatch.setattr(
            f"certificates.{module}.typeset", lambda page, *_, **__: page.html.encode()
        )
    owner, stranger = lab.client(f"Owner {OWNED}"), lab.client("Stranger")
    reception, calibrator = lab.users["reception"], lab.users["calibrator"]
    save_client(reception, owner, {"notes": DRAFT})
    lab.customer("owner", owner)
    lab.customer("stranger", stranger)
    issued = lab.job(lab.instrument(client=owner, serial=OWNED, notes=DRAFT), State.ISSUED)
    amendment = amend_certificate(lab.users["approver"], issued.certificate, DRAFT)
    change_readings(calibrator, amendment, [Change("remarks", None, DRAFT)])
    attach_file(calibrator, amendment, DRAFT.encode(), f"{DRAFT}.txt", "document")
    waiting = lab.instrument(
        client=owner, serial=f"{OWNED}-2", earlier_calibration_on=lab.months_ago(12)
    )
    item = receive_order(reception, owner, [waiting], {}).items.get()
    change_readings(calibrator, item.job, [Change("remarks", None, DRAFT)])
    run_due_work()
    addressed = [model for model in apps.get_models() if _refers_to_a_client(model)]
    newest = (
        model._base_manager.order_by("-pk").values_list("pk", flat=True)[:2] for model in addressed
    )
    return sorted({pk for pks in newest for pk in pks})


def ask(client, method, address, **options):
    """Returns the status and all that came back. Whatever it changed is undone."""
    with transaction.atomic():
        entries = AuditEntry.objects.count()
        response = getattr(client, method)(address, **options)
        body = b"".join(response.streaming_content) if response.streaming else response.content
        wrote = AuditEntry.objects.count() != entries
        transaction.set_rollback(True)
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            body = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    assert response.status_code < 500, address
    assert not (wrote and method == "get"), f"GET {address} changed something"
    return response, f"{response.headers} {body.decode(errors='replace')}", wrote


def test_every_route_declares_who_may_open_it():
    assert [route.name for route in routes() if route.permission is None] == []
    public = {
        each.name for each in routes() if each.permission is Permission.PUBLIC and not each.is_api
    }
    assert public <= PUBLIC


def seen_by(client, user, ids, **options):
    """Everything that the routes give this visitor, having checked that the others refuse."""
    seen = {}
    for route in routes():
        if route.name == "security:logout":
            continue
        allowed = route.permission is Permission.PUBLIC or (user and may(user, route.permission))
        # Where the answer is no before any id is looked at, one address will do.
        reaches_data = allowed and bool(options) == route.is_api
        for address in route.addresses(ids) if reaches_data else route.addresses(ids[:1])[:1]:
            for method in ("get", "post"):
                response, text, wrote = ask(client, method, address, **options)
                seen[f"{method} {address}"] = text
                if not allowed:
                    assert response.status_code in (302, 403), address
                    assert not wrote, address
                elif route.is_api and not options and address not in API_WITHOUT_TOKEN:
                    assert response.status_code in (401, 404), address
    return seen


def holding(marker, seen):
    return [request for request, text in seen.items() if marker in text]


def test_nobody_sees_nothing(ids):
    seen = seen_by(Client(), None, ids)
    assert holding(DRAFT, seen) == holding(OWNED, seen) == []


def test_another_clients_contact_sees_nothing_of_the_owner(lab, ids, as_user):
    seen = seen_by(as_user("stranger"), lab.users["stranger"], ids)
    assert holding(DRAFT, seen) == holding(OWNED, seen) == []
    assert holding("%PDF", seen) == []


def test_another_clients_token_sees_nothing_of_the_owner(lab, ids):
    values = {
        "name": "ERP",
        "scopes": [scope for scope in Scope.values if scope != "standards:write"],
        "expires_on": lab.today,
        "client": lab.client("Stranger"),
    }
    headers = {"Authorization": f"Bearer {create_token(None, values)[1]}"}
    seen = seen_by(Client(), None, ids, headers=headers)
    assert holding("Stranger", seen)
    assert holding(DRAFT, seen) == holding(OWNED, seen) == holding("%PDF", seen) == []


def test_the_owner_sees_what_is_issued_and_no_draft(lab, ids, as_user):
    seen = seen_by(as_user("owner"), lab.users["owner"], ids)
    assert f"get {reverse('portal:home')}" in holding(OWNED, seen)
    assert holding("%PDF-1.7 certificate FL", seen)
    assert holding(DRAFT, seen) == []


def test_staff_open_what_their_role_allows_and_no_more(lab, ids, as_user):
    lab.staff("anything", *(role for role in STAFF_ROLES if role is not Role.ASSESSOR))
    clients, drafts = {name: as_user(name) for name in ("anything", *STAFF_ROLES)}, 0
    for route in routes():
        if route.is_api or route.permission is Permission.PUBLIC:
            continue
        for address in route.addresses(ids):
            response, text, _ = ask(clients["anything"], "get", address)
            if response.status_code != 404:
                break
        drafts += DRAFT in text
        for role in STAFF_ROLES:
            allowed = may(lab.users[role], route.permission)
            assert ask(clients[role], "get", address)[0].status_code == 403 or allowed, address
            if not allowed or role is Role.ASSESSOR:
                assert not ask(clients[role], "post", address)[2], f"{role} changed {address}"
    assert drafts, "the markers must be findable, or the other tests here prove nothing"
