"""One tab of headless Chromium for all the explorer's tests. A new one costs half a second."""

import contextlib

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.api.explorer.tab import DESKTOP, Tab
from tests.helpers.environment import program

_FLAGS = ["--disable-gpu"]  # an emulated one only costs time
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def shared_tab():
    """It ends with this folder, since Playwright's event loop would be in the way of others."""
    path = program("chromium")
    with (
        sync_playwright() as driver,
        contextlib.closing(driver.chromium.launch(executable_path=path, args=_FLAGS)) as browser,
    ):
        yield Tab(browser.new_page(permissions=["clipboard-read", "clipboard-write"]))


@pytest.fixture
def tab(shared_tab):
    """A test fails if its page throws, calls another host, or logs an unexpected error."""
    tab = shared_tab
    tab.faults, tab.allowed = [], []
    tab.page.set_viewport_size(DESKTOP)
    yield tab
    tab.page.unroute_all()
    tab.page.evaluate("location.protocol === 'http:' && sessionStorage.clear()")
    assert not [fault for fault in tab.faults if not any(words in fault for words in tab.allowed)]
