import datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lims.audit.log import history_of
from lims.clients.models import Client
from lims.jobs.models import Job, State
from lims.orders.services import receive_order
from tests.lims.api.calling import meter


def test_a_client_is_created_read_and_changed_under_the_tokens_name(erp):
    response = erp.send("POST", "clients/", {"name": "Water Works", "address": "1 Road"})
    assert response.status_code == 201
    assert erp.get(response["Location"]) == response.json()
    changed = erp.ok("PATCH", response["Location"], response.json() | {"name_en": "WW"})
    assert (changed["name_en"], changed["address"]) == ("WW", "1 Road")
    history = history_of(Client.objects.get())
    assert [(each.action, each.actor) for each in history] == [
        ("changed", erp.token.user),
        ("created", erp.token.user),
    ]
    assert erp.blamed("POST", "clients/", {"name": "Water Works"}) == ["name"]
    assert changed["document_language"] == ""
    erp.ok("PATCH", response["Location"], {"document_language": "en"})
    assert Client.objects.get().document_language == "en"
    wrong = {"document_language": "fr"}
    assert erp.blamed("PATCH", response["Location"], wrong) == ["document_language"]


def test_the_erps_own_id_looks_up_and_upserts(erp):
    path = "clients/external/客户/2026 01/"
    erp.refused(404, "GET", path)
    first = erp.send("PUT", path, {"name": "A", "address": "1 Road"})
    second = erp.send("PUT", path, {"name": "B"})
    assert (first.status_code, second.status_code) == (201, 200)
    found = erp.get(path)
    assert (found["name"], found["address"], found["external_id"]) == (
        "B",
        "1 Road",
        "客户/2026 01",
    )
    assert erp.ids("clients/?external_id=客户/2026 01") == [first.json()["id"]]
    assert erp.blamed("PUT", path, {"name": "B", "external_id": "other"}) == ["external_id"]
    erp.refused(400, "POST", "clients/", {"name": "C", "external_id": "客户/2026 01"})


def test_an_upsert_that_changes_nothing_writes_nothing(erp):
    first = erp.ok("PUT", "clients/external/7/", {"name": "A", "external_id": 7})
    assert erp.ok("PUT", "clients/external/7/", {"name": "A"}) == first
    assert history_of(Client.objects.get()).count() == 1


def test_a_reference_may_be_an_erp_id_and_a_numeric_serial_keeps_its_digits(lab, erp):
    client = lab.client(external_id="C-1")
    created = erp.ok("POST", "instruments/", meter({"external_id": "C-1"}, serial=1200))
    assert (created["client"], created["serial"]) == (client.pk, "1200")
    assert erp.blamed("POST", "instruments/", meter({"external_id": "C-2"})) == ["client"]
    late = meter(client.pk, earlier_calibration_on="2999-01-01")
    assert erp.blamed("POST", "instruments/", late) == ["earlier_calibration_on"]


def test_contacts_show_in_their_client_and_a_portal_users_address_is_left_to_staff(lab, erp):
    client = lab.client()
    contact = erp.ok("POST", "contacts/", {"client": client.pk, "name": "Buyer"})
    assert erp.get(f"clients/{client.pk}/")["contacts"] == [contact]
    moved = {"client": lab.client("Other").pk}
    assert erp.blamed("PATCH", f"contacts/{contact['id']}/", moved) == ["client"]
    path = f"contacts/{lab.customer('customer', client).contact.pk}/"
    assert erp.blamed("PATCH", path, {"email": "new@example.com"}, 403) == ["email"]


def test_a_standard_gets_its_traceability_and_status(lab, erp):
    body = {"name": "Caliper", "measures": "length", "serial": "1"}
    path = f"standards/{erp.ok('POST', 'standards/', body)['id']}/"
    entry = """{"issuer": "Institute", "number": "T-1", "valid_from": "2020-01-01", "unit": "mm",
        "valid_until": "2099-01-01", "range_low": 0, "range_high": 300, "accuracy": %s}"""
    assert erp.blamed("POST", f"{path}traceability/", entry % '{"expanded": 1}') == ["accuracy"]
    standard = erp.ok("POST", f"{path}traceability/", entry % '{"mpe": 0.020}')
    assert standard["traceability"][0]["accuracy"] == {"mpe": "0.020"}
    assert (standard["status"], standard["traceable_until"]) == ("in-service", "2099-01-01")
    change = {"status": "suspended", "effective_on": str(lab.today), "reason": "Dropped"}
    assert erp.ok("POST", f"{path}status/", change)["status"] == "suspended"


def test_an_order_opens_a_job_for_each_instrument_and_an_upsert_adds_the_new_ones(lab, erp):
    first, second = lab.instrument(), lab.instrument()
    body = {"client": first.client_id, "instruments": [first.pk], "decision_rule": "simple"}
    order = erp.ok("PUT", "orders/external/PO-1/", body)
    job = erp.get(f"jobs/{order['items'][0]['job']}/")
    assert (job["order"], job["state"], job["decision_rule"]) == (
        order["id"],
        "in_progress",
        "simple",
    )
    order = erp.ok("PUT", "orders/external/PO-1/", body | {"instruments": [first.pk, second.pk]})
    assert [item["instrument"] for item in order["items"]] == [first.pk, second.pk]
    assert erp.ids(f"jobs/?order={order['id']}") == [item["job"] for item in order["items"]]
    assert (erp.ids("orders/?stage=in_work"), erp.ids("orders/?stage=ready")) == ([order["id"]], [])


def test_a_refused_order_leaves_nothing_behind(lab, erp):
    own, foreign = lab.instrument(), lab.instrument(client=lab.client("Other"))
    body = {"client": own.client_id, "instruments": [own.pk, foreign.pk]}
    assert erp.blamed("POST", "orders/", body) == ["instruments"]
    assert erp.blamed("POST", "orders/", body | {"instruments": [own.pk, 999]}) == ["instruments.1"]
    assert erp.blamed("POST", "orders/", body | {"instruments": [own.pk] * 201}) == ["instruments"]
    assert (erp.ids("orders/"), Job.objects.count()) == ([], 0)


def walk(erp, path, between=lambda: None):
    while path:
        page = erp.get(path)
        yield from (row["id"] for row in page["results"])
        between()
        path = page["next"]


def test_a_cursor_neither_skips_nor_repeats_while_rows_leave_the_filter(lab, erp):
    ids = [lab.instrument().pk for _ in range(5)]

    def retire_the_first():
        erp.ok("PATCH", f"instruments/{ids[0]}/", {"is_retired": True})

    assert list(walk(erp, "instruments/?limit=2&is_retired=false", retire_the_first)) == ids
    assert erp.ids("instruments/") == ids
    assert erp.ids(f"instruments/?id={ids[1]},{ids[3]}") == [ids[1], ids[3]]
    assert erp.ids("instruments/?q=000003") == [ids[2]]
    foreign = erp.get("instruments/?limit=1")["next"].replace("instruments", "clients")
    assert erp.blamed("GET", foreign) == ["cursor"]


def test_recalls_come_soonest_first_across_pages(lab, erp):
    def due_in(months):
        return lab.instrument(
            interval_months=12, earlier_calibration_on=lab.months_ago(12 - months)
        )

    later, twin, other_twin, overdue = (due_in(months).pk for months in (6, 1, 1, -2))
    lab.instrument()
    assert list(walk(erp, "recalls/?limit=2")) == [overdue, twin, other_twin, later]
    assert erp.ids("recalls/?overdue=true") == [overdue]
    soon = lab.today + datetime.timedelta(days=60)
    assert erp.ids(f"recalls/?overdue=false&due_until={soon}") == [twin, other_twin]


@pytest.mark.parametrize("method", ["GET", "HEAD"])
def test_an_unchanged_entry_answers_304(lab, erp, method):
    path = f"clients/{lab.client().pk}/"
    known = {"If-None-Match": erp.send("GET", path)["ETag"]}
    assert erp.send(method, path, headers=known).status_code == 304
    erp.ok("POST", "contacts/", {"client": lab.client().pk, "name": "Buyer"})
    assert erp.send(method, path, headers=known).status_code == 200


def test_a_stale_etag_changes_nothing(lab, erp):
    path = f"clients/{lab.client().pk}/"
    seen = {"If-Match": erp.send("GET", path)["ETag"]}
    changed = erp.send("PATCH", path, {"address": "First"}, seen)
    erp.refused(412, "PATCH", path, {"address": "Second"}, headers=seen)
    erp.refused(412, "PATCH", path, {"address": "Second"}, headers={"If-Match": "unquoted"})
    now = erp.send("GET", path, headers={"Accept-Language": "zh-CN"})
    assert (now.json()["address"], now["ETag"]) == ("First", changed["ETag"])


def test_an_upsert_can_be_told_only_to_create_or_only_to_change(erp):
    path, body = "clients/external/C-1/", {"name": "A"}
    erp.refused(412, "PUT", path, body, headers={"If-Match": "*"})
    erp.ok("PUT", path, body, {"If-None-Match": "*"})
    erp.refused(412, "PUT", path, body, headers={"If-None-Match": "*"})


@pytest.mark.usefixtures("quick_documents")
def test_a_list_takes_as_many_queries_for_many_rows_as_for_one(lab, erp):
    for name in "AB":
        client = lab.client(name)
        lab.customer(name, client)
        instrument = lab.instrument(client=client)
        lab.job(instrument, State.ISSUED)
        receive_order(lab.users["reception"], client, [instrument], {})
    erp.get("clients/")
    # Three are the token and its rate limit.
    expected = {"clients": 5, "contacts": 4, "instruments": 4, "standards": 7, "orders": 5}
    for name, count in (expected | {"jobs": 6, "certificates": 4, "recalls": 4}).items():
        for limit in (1, 50):
            with CaptureQueriesContext(connection) as queries:
                assert len(erp.ids(f"{name}/?limit={limit}")) >= min(limit, 2)
            assert len(queries) == count, name
        assert "snapshot_json" not in str(queries.captured_queries)
