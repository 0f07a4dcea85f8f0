import csv
import io

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from lims.clients.models import Client
from lims.clients.services import save_client

CLIENTS = reverse("clients:list")


def names(response):
    return [cells[0]["value"] for _, cells in response.context["table"]]


def test_a_list_sorts_and_pages_without_losing_a_row(lab, as_user):
    Client.objects.bulk_create(Client(name=f"Client {number:03d}") for number in range(120))
    client = as_user("assessor")
    pages = [client.get(CLIENTS, {"sort": "-name", "page": page}) for page in (1, 2, 3)]
    assert [name for page in pages for name in names(page)] == [
        f"Client {number:03d}" for number in reversed(range(120))
    ]
    assert [page.context["has_next"] for page in pages] == [True, True, False]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("水务", ["东城水务 ABC"]),
        ("ａｂｃ", ["东城水务 ABC"]),
        ("abc 东城", ["东城水务 ABC"]),
        ("%", ["100% Gas"]),
        ("_", []),
    ],
)
def test_search_finds_any_part_in_any_case_or_width(lab, as_user, query, found):
    lab.client("东城水务 ABC")
    lab.client("100% Gas")
    page = as_user("assessor").get(CLIENTS, {"q": query})
    assert names(page) == found
    assert f'name="q" value="{query}"' in page.text


def test_instruments_and_jobs_are_found_by_their_clients_new_name(lab, as_user):
    job = lab.job()
    save_client(lab.users["reception"], job.client, {"name": "新名称"})
    for route, name in (("instruments:list", job.instrument.serial), ("jobs:list", job.number)):
        assert names(as_user("assessor").get(reverse(route), {"q": "新名称"})) == [name]


def test_odd_parameters_give_a_page_and_not_an_error(lab, as_user):
    lab.job()
    client = as_user("assessor")
    for route in ("clients", "instruments", "standards", "jobs", "issued", "accounts"):
        for odd in ("-1", "9" * 30, "\0", "password", "²"):
            parameters = dict.fromkeys(("page", "sort", "q", "client", "state", "status"), odd)
            assert client.get(reverse(f"{route}:list"), parameters).status_code == 200


def test_exports_hold_the_filtered_rows_with_text_as_text(lab, as_user):
    lab.instrument(serial="000123", model="=1+1")
    lab.instrument("gas-full-range", serial="other")
    client, address = as_user("assessor"), reverse("instruments:list")
    pitot = {"procedure": "averaging-pitot"}

    workbook = b"".join(client.get(address, {**pitot, "export": "xlsx"}).streaming_content)
    _, row = load_workbook(io.BytesIO(workbook)).active.iter_rows()
    assert [(cell.value, cell.data_type) for cell in (row[0], row[2])] == [
        ("000123", "s"),
        ("=1+1", "s"),
    ]

    text = b"".join(client.get(address, {**pitot, "export": "csv"}).streaming_content).decode()
    header, line = csv.reader(io.StringIO(text))
    assert header[0] == "\ufeffSerial number"
    assert "1+1" in line[2]
    assert line[2] != "=1+1"
