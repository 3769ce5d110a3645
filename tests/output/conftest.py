import shutil

import pytest
from playwright.sync_api import Error, sync_playwright


@pytest.fixture(scope="module")
def browser():
    if (path := shutil.which("chromium")) is None:
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        try:
            started = playwright.chromium.launch(executable_path=path, args=quiet, timeout=30_000)
        except Error as error:
            pytest.skip(f"chromium cannot start: {error.message.splitlines()[0]}")
        yield started
        started.close()
