"""A served app and a browser to drive it, for tests and benchmarks."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
import time

from playwright.sync_api import expect, sync_playwright

from tests.command import COMMAND

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
expect.set_options(timeout=30_000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def server(command, port, env=None):
    """Run a command, in an empty folder, for as long as its port is needed."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=env)
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if process.poll() is not None:
                    log.seek(0)
                    raise RuntimeError(log.read())
                time.sleep(0.1)
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


@contextlib.contextmanager
def served_app(*arguments):
    port = free_port()
    with server([*COMMAND, "app", "--no-browser", f"--port={port}", *arguments], port):
        yield f"http://127.0.0.1:{port}/"


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


class Visitor:
    """One person's tab. `faults` collects console errors and requests to other hosts."""

    def __init__(self, browser, url, width=1440, height=1000, ready=".ew-coverage", **context):
        self.context = browser.new_context(viewport={"width": width, "height": height}, **context)
        self.page = page = self.context.new_page()
        page.set_default_timeout(60_000)
        self.faults = []
        page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._watch)
        page.goto(url)
        if ready:
            page.wait_for_selector(ready)

    def _watch(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            self.faults.append(f"asked another host: {request.url}")

    def panel(self, name):
        return self.page.locator(f".ew-{name}:visible").first

    def control(self, panel, key):
        return self.panel(panel).locator(f'[data-key="{key}"]').first

    def open(self, tab):
        self.page.locator(f'[data-key="tab.{tab}"]').click()
        expect(self.page.locator(f'[data-key="tab.{tab}"]')).to_have_attribute(
            "aria-pressed", "true"
        )

    def type(self, panel, key, text):
        self.control(panel, key).fill(str(text))
        self.control(panel, key).press("Enter")

    def drag(self, target, right, down=0):
        target.hover()  # scrolls to it, and waits until it has stopped moving
        box = target.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + right, y + down, steps=8)
        self.page.mouse.up()

    def upload(self, panel, key, name, text):
        file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        self.control(panel, key).set_input_files(file)

    def download(self, action):
        with self.page.expect_download() as waiting:
            action()
        return waiting.value.path().read_bytes()

    def close(self):
        self.page.close(run_before_unload=True)
        self.context.close()
