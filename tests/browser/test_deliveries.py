import pytest
from playwright.sync_api import expect

from lims.instruments.models import InstrumentModel
from lims.jobs.equipment import chosen_standards
from lims.orders.models import Order

pytestmark = pytest.mark.browser


def test_a_model_a_set_up_and_a_delivery_of_thirty(lab, visit):
    earlier = lab.job("gas-full-range")
    calibrator = visit("calibrator")
    calibrator.goto(earlier.get_absolute_url())
    calibrator.get_by_role("link", name="Save as a set-up").click()
    calibrator.get_by_label("Name").fill("Gas hall")
    calibrator.get_by_role("button", name="Save", exact=True).click()
    expect(calibrator.get_by_text("80 ~ 400 m³/h")).to_be_visible()

    page = visit("reception")
    page.goto("/models/add/")
    page.get_by_role("link", name=earlier.get_procedure_display()).click()
    page.fill("#id_model", "TQ-80")
    page.fill("#id_name", "气体涡轮流量计")
    page.fill("[name='meter.q_max_m3h']", "400.0")
    page.locator("[name='points.0.nominal_flow_m3h']").focus()
    page.keyboard.type("16\n160\n400")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("400.0 m³/h")).to_be_visible()
    model = InstrumentModel.objects.get()

    # Five actions, from the first page to the order.
    page.goto("/")
    page.get_by_role("link", name="Receive a delivery").click()
    page.select_option("#id_client", str(lab.client().pk))
    page.select_option("#id_model", str(model.pk))
    page.fill("#id_serials", "G2400001 至 G2400030")
    expect(page.locator("#preview")).to_contain_text("30 × TQ-80")
    page.get_by_role("button", name="Receive and open the jobs").dblclick()
    expect(page.get_by_role("link", name="G2400030")).to_be_visible()
    job = Order.objects.get().items.order_by("pk").first().job

    page.goto(f"/orders/delivery/?client={lab.client().pk}&model={model.pk}")
    listed = "序号,出厂编号\n1,G2400030\n2,G2400031\n3,G2400031\n".encode()
    page.set_input_files("#id_file", {"name": "a.csv", "mimeType": "text/csv", "buffer": listed})
    expect(page.locator("#preview")).to_contain_text("Already in an open job")
    expect(page.locator("#id_serials")).to_have_value("G2400030\nG2400031\nG2400031")
    page.get_by_label("Leave out those").check()
    page.get_by_role("button", name="Receive and open the jobs").click()
    expect(page.get_by_text("Received. Print")).to_be_visible()

    calibrator.goto(f"/entry/{job.pk}/")
    calibrator.get_by_role("button", name="Use the set-up").click()
    expect(calibrator.locator("[name='identity.place']")).to_have_value(earlier.place)
    job.refresh_from_db()
    now, then = (chosen_standards(job.declaration.outline, e.record) for e in (job, earlier))
    rigs = [now[f"points.{index}.reference_accuracy"] for index in range(3)]
    assert rigs == [then[f"points.{index}.reference_accuracy"] for index in (1, 4, 5)]
