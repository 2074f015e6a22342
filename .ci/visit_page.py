"""Start the page with the given command, and fit an example on it in a browser."""

import re
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

command = [*sys.argv[1:], "serve", "--port", "0", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
    try:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(180_000)
        page.goto(re.search(r"http\S+", server.stdout.readline())[0])
        page.get_by_text("Start with a spreadsheet").wait_for()
        page.get_by_label("Or open an example").select_option("simulated")
        page.get_by_role("tab", name="Scenarios").click()
        page.get_by_role("button", name="Fit", exact=True).click()
        page.locator("#kobe img").wait_for()
    finally:
        server.terminate()
