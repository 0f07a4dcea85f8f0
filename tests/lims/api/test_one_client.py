"""A token that is limited to one client."""

import pytest

from lims.jobs.models import Attachment, State
from lims.jobs.services import attach_file
from lims.orders.services import receive_order
from tests.lims.api.calling import Caller, meter, operations


@pytest.fixture
def own(lab):
    return lab.client("Own", notes="Pays late", external_id="C-1")


@pytest.fixture
def limited(own):
    return Caller(client=own)


@pytest.mark.usefixtures("quick_documents")
def test_nothing_of_another_client_is_listed_read_or_changed(lab, own, limited):
    other, staff = lab.client("Other", external_id="X"), lab.users["reception"]
    instrument = lab.instrument(client=other, external_id="X")
    job = lab.job(instrument, external_id="X")
    attachment = attach_file(staff, job, b"log", "log.txt", Attachment.Kind.DOCUMENT)
    ids = {
        "clients": other.pk,
        "contacts": lab.customer("buyer", other).contact.pk,
        "instruments": instrument.pk,
        "jobs": job.pk,
        "certificates": lab.advance(job, State.ISSUED).certificate.pk,
        "orders": receive_order(staff, other, [instrument], {"external_id": "X"}).pk,
    }
    everyone, tried = Caller(), 0
    for method, path in operations():
        name, *rest = path.split("/")[3:-1]
        if name not in ids or not rest or (rest[0], method) == ("external", "PUT"):
            continue
        path = path.replace("external/1", "external/X").replace(
            f"{name}/1/", f"{name}/{ids[name]}/"
        )
        path = path.replace("attachments/1/", f"attachments/{attachment.pk}/")
        if method == "GET":
            assert everyone.send("GET", path).status_code == 200, path
        is_upload = (method, rest[-1]) == ("POST", "attachments")
        body, kind = ("--b--", "multipart/form-data; boundary=b") if is_upload else ({}, None)
        limited.refused(404, method, path, body, content_type=kind or "application/json")
        tried += 1
    assert tried > 20
    for name in (*ids, "recalls"):
        assert everyone.ids(f"{name}/")
        for query in ("", f"?id={ids.get(name, instrument.pk)},{own.pk}"):
            assert limited.ids(f"{name}/{query}") == ([own.pk] if name == "clients" else []), name
    assert limited.ids(f"jobs/?client={other.pk}") == limited.ids("jobs/?external_id=X") == []
    changed = {(each["type"], each["id"]) for each in limited.get("changes/")["results"]}
    assert {each for each in changed if each[0] != "standard"} == {("client", own.pk)}
    mine = limited.ok("POST", "jobs/", {"instrument": lab.instrument(client=own).pk})["id"]
    limited.refused(404, "GET", f"jobs/{mine}/attachments/{attachment.pk}/")


def test_another_clients_entry_is_refused_in_the_words_for_one_that_does_not_exist(
    lab, own, limited
):
    other = lab.client("Other", external_id="X")
    theirs, mine = lab.instrument(client=other, external_id="X"), lab.instrument(client=own)
    contact = lab.customer("buyer", other).contact
    order = {"client": own.pk, "instruments": [mine.pk]}
    attempts = [
        ("POST", "instruments/", meter, other),
        ("PATCH", f"instruments/{mine.pk}/", lambda ref: {"client": ref}, other),
        ("POST", "contacts/", lambda ref: {"client": ref, "name": "A"}, other),
        ("POST", "jobs/", lambda ref: {"instrument": ref}, theirs),
        ("POST", "orders/", lambda ref: order | {"client": ref}, other),
        ("POST", "orders/", lambda ref: order | {"instruments": [ref]}, theirs),
        ("POST", "orders/", lambda ref: order | {"contact": ref}, contact),
    ]
    for method, path, body, row in attempts:
        for real, absent in ((row.pk, 9999), ({"external_id": "X"}, {"external_id": "Y"})):
            told = limited.refused(400, method, path, body(real))
            assert told == limited.refused(400, method, path, body(absent))


def test_its_erp_ids_are_its_own_and_never_collide_with_anyone_elses(lab, erp, own, limited):
    theirs = lab.instrument(client=lab.client("Other"), external_id="1")
    created = limited.send("PUT", "instruments/external/1/", meter({"external_id": "C-1"}))
    assert (created.status_code, created.json()["external_id"]) == (201, "1")
    assert limited.ok("PUT", "instruments/external/1/", meter(own.pk)) == created.json()
    assert erp.get("instruments/external/1/")["serial"] == theirs.serial
    assert erp.get(created["Location"])["external_id"] == f"client-{own.pk}:1"


def test_the_laboratorys_id_finds_its_entry_and_survives_an_upsert(erp, own, limited):
    limited.ok("PUT", "clients/external/C-1/", {"name": "Own", "address": "New"})
    assert erp.get("clients/external/C-1/")["address"] == "New"
    assert limited.blamed("PATCH", f"clients/{own.pk}/", {"external_id": "2"}) == ["external_id"]


def test_it_cannot_try_client_names_or_read_the_laboratorys_notes(lab, erp, own, limited):
    lab.client("Other")
    for method, path in (("POST", "clients/"), ("PATCH", f"clients/{own.pk}/")):
        taken = limited.refused(403, method, path, {"name": "Other"})
        assert taken == limited.refused(403, method, path, {"name": "Free"})
    assert erp.get(f"clients/{own.pk}/")["notes"] == "Pays late"
    assert "notes" not in limited.get(f"clients/{own.pk}/")
    assert limited.blamed("PATCH", f"clients/{own.pk}/", {"notes": ""}) == ["notes"]
