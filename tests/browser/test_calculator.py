import pytest
from fluids import differential_pressure_meter_solver
from playwright.sync_api import expect

from tests.browser.entering import cell, enter, part

pytestmark = pytest.mark.browser


def test_the_calculator_gives_the_flow_of_a_liquid_and_its_address_keeps_the_conditions(lab, visit):
    page = visit("assessor")
    page.goto("/calculator/")
    expect(page.locator("#result")).to_contain_text("IAPWS-IF97")
    conditions = {
        "fluid.kind": "liquid",
        "fluid.density_kg_m3": "850",
        "fluid.density_accuracy.mpe": "1",
        "fluid.viscosity_pa_s": "0.002",
        "temperature_c": "20",
        "dp_kpa": "-1",
    }
    for path, value in conditions.items():
        enter(page, path, value)
    expect(part(page, "dp_kpa")).to_have_attribute("data-tone", "error")
    expect(page.locator("#result")).to_contain_text("no result")

    enter(page, "dp_kpa", "16.0")

    pipe = {"D": 0.15, "D2": 0.09, "meter_type": "ISO 5167 orifice", "taps": "corner"}
    liquid = {"rho": 850, "mu": 0.002, "k": 1e20, "P1": 1.2e6, "P2": 1.2e6 - 16e3}
    tonnes_an_hour = 3.6 * differential_pressure_meter_solver(**pipe, **liquid, epsilon_specified=1)
    expect(page.locator("#result")).to_contain_text(f"{tonnes_an_hour:.4f} t/h")
    page.reload()
    expect(cell(page, "dp_kpa")).to_have_value("16.0")
    expect(page.locator("#budget")).to_contain_text("Discharge coefficient")
