import shutil

import pytest
from reports import FLAGS

OFFLINE = ("file:", "data:", "blob:")
LAPTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="session")
def browser():
    """The system's Chromium, with WebGL in software."""
    from playwright.sync_api import sync_playwright

    assert (path := shutil.which("chromium")), "install Chromium: apt-get install chromium"
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A laptop's window with no network. An error in its console, or a request, fails the test."""
    context = browser.new_context(viewport=LAPTOP, offline=True)
    window, faults = context.new_page(), []

    def on_console(message):
        if message.type == "error":
            faults.append(f"console: {message.text}")

    def on_request(request):
        if not request.url.startswith(OFFLINE):
            faults.append(f"request: {request.url}")

    context.on("console", on_console)
    context.on("request", on_request)
    context.on("weberror", lambda event: faults.append(f"script: {event.error}"))
    yield window
    context.close()
    assert not faults
