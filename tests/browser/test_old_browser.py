import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_only_a_browser_that_lacks_a_feature_is_told_so(lab, visit):
    page = visit()
    page.goto("/account/login/")
    expect(page.get_by_text("This browser is too old")).to_have_count(0)
    page.add_init_script("delete AbortSignal.timeout")
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text("Chrome or Edge 105, Safari 16")
