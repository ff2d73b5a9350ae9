import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Pages that must log no error and load nothing from another host.

    The browser logs each refusal of the server as one, so a test lists those that it expects.
    """
    contexts, faults = [], []

    def open_page(url, *, width=1280, refusals=(), **options):
        def logged(message):
            if message.type == "error" and not any(
                f"status of {n} " in message.text for n in refusals
            ):
                faults.append(message.text)

        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", logged)
        page.on(
            "request", lambda request: "://localhost:" in request.url or faults.append(request.url)
        )
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
