from lims.jobs.models import State
from lims.standards.models import Standard
from tests.lims.orders.counter import calibrate, queries_of, receive


def found(page):
    return {
        str(each.register.title): [row for row, _ in each.rows] for each in page.context["found"]
    }


def test_a_single_exact_match_or_a_scanned_code_opens_its_page(
    lab, as_user, settings, quick_documents
):
    settings.PUBLIC_URL = "https://lab.example.org"
    meter, order = lab.instrument(serial="AB-12"), receive(lab)
    lab.instrument(serial="AB-123")
    job = calibrate(lab, order.items.get().job, State.ISSUED)
    certificate, standard, page = job.certificate, Standard.objects.first(), as_user("assessor")
    for query, row in [
        ("AB-12", meter),
        (" ａｂ－１２ ", meter),
        (meter.client.name, meter.client),
        (order.number.lower(), order),
        (job.number, job),
        (certificate.number, certificate),
        (standard.serial, standard),
        (f"https://lab.example.org/instruments/{meter.pk}/", meter),
        (f"https：//lab。example。org/orders/{order.pk}/", order),
        (certificate.snapshot.verification_url, certificate),
    ]:
        assert page.get("/search/", {"q": query}).url == row.get_absolute_url(), query

    assert set(found(page.get("/search/", {"q": "水务"}))) == {
        "Instruments",
        "Clients",
        "Certificates",
        "Jobs",
        "Orders",
    }
    assert queries_of(page, "/search/?q=0") == 18


def test_twins_are_listed_before_newer_rows_that_merely_hold_the_words(lab, as_user):
    twins = [lab.instrument(serial="K7", client=lab.client(name)) for name in "AB"]
    for number in range(9):
        lab.instrument(serial=f"K7{number}")
    page = as_user("reception").get("/search/", {"q": "k7"})
    assert found(page)["Instruments"][:2] == twins[::-1]
    assert "/instruments/?q=k7" in page.text
    assert queries_of(as_user("reception"), "/search/?q=k7") == 18


def test_odd_input_and_another_laboratorys_label_find_nothing(lab, as_user, settings):
    meter, page = lab.instrument(), as_user("reception")
    for query in [
        "",
        "%",
        "\0",
        "x" * 5000,
        "http://[",
        "<script>alert(1)</script>",
        f"https://other.example.org/instruments/{meter.pk}/",
        f"{settings.PUBLIC_URL}/instruments/{'9' * 40}/",
        f"{settings.PUBLIC_URL}/account/login/",
    ]:
        answer = page.get("/search/", {"q": query})
        assert (answer.status_code, found(answer)) == (200, {}), query
        assert "<script>alert" not in answer.text
