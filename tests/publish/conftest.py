import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.publish.helpers import DESK


@pytest.fixture(scope="module")
def browser():
    """Per module, because Playwright's running event loop would disturb other modules' tests."""
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens pages in one profile. A request for anything else, an error or a dialog fails."""
    context, opened, faults = browser.new_context(offline=True), set(), []
    context.set_default_timeout(120_000)
    context.on("request", lambda request: request.url in opened or faults.append(request.url))
    context.on("console", lambda message: faults.append(message.text))
    # Closing the page ends any wait for what the failed script would have done.
    context.on("weberror", lambda failure: (faults.append(failure.error), failure.page.close()))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))

    def open_page(path, size=DESK, prepare=None):
        page = context.new_page()
        page.set_viewport_size(size)
        if prepare:
            page.add_init_script(prepare)
        opened.add(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []
