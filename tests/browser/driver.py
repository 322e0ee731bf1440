"""A served app and a browser to drive it, for tests and benchmarks."""

import contextlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time

import psutil
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

import epiwidgets as ew
from epiwidgets.files.reading.templates import TEMPLATES
from tests.command import COMMAND

# The headless shell starts a page in two thirds of the time.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
VIEWS = {
    "Compare": {"Table": "CoverageTable", "Search every assignment": "Frontier"},
    "Timeline": {
        "Scenarios": "Timeline",
        "Staggered release": "ReleaseMap",
        "Population": "PopulationPanel",
    },
    "Plan": {"Plan": "Planner"},
    "Vaccinate": {"Vaccinate": "VaccineAllocator"},
    "Situation": {
        "The epidemic so far": "ReconstructionPanel",
        "Forecast": "ForecastPanel",
        "Campos et al.'s fit": "FitPanel",
    },
    "Data": {"Data": "DataPreview"},
}
TOKEN = secrets.token_hex(16)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
expect.set_options(timeout=90_000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def server(command, port, env=None):
    """Run a command, in an empty folder, for as long as its port is needed."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=env)
        try:
            for _ in range(1800):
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
def app_server(*arguments):
    """The app's address and its process."""
    port = free_port()
    with server([*COMMAND, "app", "--no-browser", f"--port={port}", *arguments], port) as process:
        yield f"http://127.0.0.1:{port}/", psutil.Process(process.pid)


@contextlib.contextmanager
def served_app(*arguments):
    with app_server(*arguments) as (url, _):
        yield url


def kernels(process):
    found = []
    for child in process.children():
        with contextlib.suppress(psutil.Error):
            found += [child] * ("ipykernel_launcher" in child.cmdline())
    return found


def kernel_id(visitor):
    return json.loads(visitor.page.locator("#jupyter-config-data").text_content())["kernelId"]


def kernel_process(visitor, server):
    name = kernel_id(visitor)
    return next(k for k in kernels(server) if name in " ".join(k.cmdline()))


def lab_options(port, folder):
    """For a Jupyter server on loopback that asks no other host for news or updates."""
    return [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={TOKEN}",
        f"--ServerApp.root_dir={folder}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]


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
        page.set_default_timeout(120_000)
        self.faults = []
        page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._watch)
        page.goto(url)
        if ready:
            page.wait_for_selector(ready)

    def _watch(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "about:")):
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

    def pick_model(self, name):
        """For the open page alone."""
        self.control("ModelBar", "details").click()
        self.control("ModelBar", "model").select_option(name)
        self.control("ModelBar", "details").click()
        expect(self.control("ModelBar", "details")).to_have_attribute("aria-expanded", "false")

    def tour(self):
        """Show each view of each page in turn, finished, and yield its name."""
        for page, views in VIEWS.items():
            self.open(page)
            for view, panel in views.items():
                if view != page:
                    self.open(view)
                if view == "Data":
                    self.upload("FileReader", "upload", "town.csv", TEMPLATES["population"])
                expect(self.panel(panel).locator(".ew-answer")).to_be_visible(timeout=120_000)
                expect(self.page.locator("progress")).to_have_count(0)
                self.page.wait_for_timeout(700)  # for the charts
                yield view

    def findings(self, within=".ew-App"):
        """What axe holds to be serious, as (rule, markup)."""
        found = Axe().run(self.page, context=within).response["violations"]
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        return [(v["id"], v["nodes"][0]["html"][:200]) for v in serious]

    def run_all_cells(self):
        """In JupyterLab."""
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        self.page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")

    def type(self, panel, key, text):
        self.control(panel, key).fill(str(text))
        self.control(panel, key).press("Enter")

    def drag(self, target, right, down=0):
        expect(self.page.locator("progress")).to_have_count(0)  # a result could move it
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

    def show(self, study):
        """Open a study from its file."""
        self.upload("StudyBar", "open", "study.json", study.to_json())
        expect(self.page.locator(".ew-notices")).to_contain_text("study.json")
        expect(self.page.locator(f'[data-key="tab.{study.page}"]')).to_have_attribute(
            "aria-pressed", "true"
        )

    def saved(self):
        """The study that Save gives."""
        return ew.Study.open(self.download(self.control("StudyBar", "save").click))

    def exported(self, entry):
        return self.download(lambda: self.control("StudyBar", "export").select_option(entry))

    def download(self, action):
        with self.page.expect_download() as waiting:
            action()
        return waiting.value.path().read_bytes()

    def close(self):
        self.page.goto("about:blank")  # leaving is what ends the kernel
        self.context.close()
