"""Host names, a prefix behind a proxy, links without logins, and kernels that go."""

import http.client
import os
import shutil
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import epiwidgets as ew
from epiwidgets import apps
from tests.browser import driver
from tests.browser.driver import kernel_id, kernel_process
from tests.browser.proxy import Proxy
from tests.study.test_studies import VERSION_1

pytestmark = pytest.mark.slow

PREFIX = "/class/epi/"
CLIPBOARD = {"permissions": ["clipboard-read", "clipboard-write"]}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def served():
    hosts = ["--allow-host=class.example", "--allow-host=other.example"]
    with driver.app_server(VERSION_1, "--ready=1", "--base-url=class/epi", *hosts) as (
        url,
        process,
    ):
        yield urlsplit(url).port, process


def ask(port, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path, headers=headers)
    reply = connection.getresponse()
    text = reply.getheader("Location") or reply.read().decode()
    connection.close()
    return reply.status, text


def rename(visitor, name):
    draft = "JSON.stringify(sessionStorage)"
    before = visitor.page.evaluate(draft)
    visitor.type("CohortEditor", "name.1", name)
    visitor.page.wait_for_function(f"before => {draft} != before", arg=before)


def copied_link(visitor):
    visitor.control("StudyBar", "link").click()
    expect(visitor.page.locator(".ew-notices")).to_contain_text("is copied")
    return visitor.page.evaluate("navigator.clipboard.readText()")


def carry_on(visitor, reason, name):
    expect(visitor.page.get_by_role("dialog")).to_contain_text(reason)
    with visitor.page.expect_navigation():
        visitor.page.get_by_role("button", name="Carry on").click()
    expect(visitor.control("CohortEditor", "name.1")).to_have_value(name, timeout=90_000)


def test_every_route_refuses_a_foreign_host(served):
    port, kernel = served[0], "0-0-0-0-0"
    for method, path, headers in [
        ("GET", "", {}),
        ("GET", "voila/static/voila.js", {}),
        ("GET", "voila/templates/lab/static/voila.js", {}),
        ("GET", "voila/files/app.ipynb", {}),
        ("POST", f"voila/api/shutdown/{kernel}", {}),
        ("GET", f"api/kernels/{kernel}/channels", UPGRADE),
        ("GET", f"voila/query/{kernel}", UPGRADE),
    ]:
        status, text = ask(port, PREFIX + path, method, Host="foreign.example", **headers)
        assert status == 403 and "--allow-host" in text, path
    for host in ("localhost", f"[::1]:{port}", "class.example", "Other.Example:8443"):
        assert ask(port, f"{PREFIX}voila/static/voila.js", Host=host)[0] == 200
        assert ask(port, f"{PREFIX}voila/query/{kernel}", Host=host, **UPGRADE)[0] == 101


def test_paths_outside_the_prefix_lead_to_it(served):
    assert ask(served[0], PREFIX[:-1] + "?a=1") == (302, PREFIX + "?a=1")
    status, text = ask(served[0], "/")
    assert status == 404 and PREFIX in text


def test_link_reload_and_shutdown_work_through_a_proxy(browser, served):
    port, server = served
    with Proxy(PREFIX, port) as proxy:
        url = f"http://127.0.0.1:{proxy.port}{PREFIX}"
        visitor = driver.Visitor(browser, f"{url}?token=secret&sig=secret#secret", **CLIPBOARD)
        expect(visitor.page.locator(".ew-coverage")).to_contain_text("Schulen")  # the study given
        rename(visitor, "Kept")
        link = copied_link(visitor)
        assert link.startswith(f"{url}#study=") and visitor.page.url == link
        assert "Kept" in ew.Study.from_link(link).to_json()
        first = kernel_process(visitor, server)
        visitor.page.reload()
        expect(visitor.control("CohortEditor", "name.1")).to_have_value("Kept", timeout=90_000)
        assert not visitor.faults

        proxy.cut()
        dialog = visitor.page.get_by_role("dialog")
        expect(dialog).to_contain_text("lost its connection")
        visitor.page.get_by_role("button", name="Carry on").click()
        expect(dialog).to_contain_text("not answering")
        proxy.down = False
        expect(dialog).to_have_count(0, timeout=90_000)
        rename(visitor, "Back")

        second = kernel_process(visitor, server)
        visitor.close()
        deadline = time.monotonic() + 90
        while (left := {first, second} & {*driver.kernels(server)}) and time.monotonic() < deadline:
            time.sleep(0.2)
        assert not left


def test_a_silent_kernel_is_no_alarm_but_a_dead_one_is(browser, served):
    port, server = served
    place = f"127.0.0.1:{port}{PREFIX}"
    visitor = driver.Visitor(browser, f"http://name:secret@{place}", **CLIPBOARD)
    rename(visitor, "Kept")
    assert copied_link(visitor).startswith(f"http://{place}#study=")
    kernel = kernel_process(visitor, server)
    kernel.suspend()  # as unresponsive as the busiest kernel
    try:
        with visitor.page.expect_response("**/api/kernels/*no_track_activity*"):
            visitor.type("CohortEditor", "name.2", "Unseen")
        visitor.page.wait_for_timeout(2500)
        expect(visitor.page.get_by_role("dialog")).to_have_count(0, timeout=1)
    finally:
        kernel.kill()
    carry_on(visitor, "has ended", "Kept")
    visitor.close()


def test_under_jupyter_the_token_stays_and_a_lost_kernel_or_server_is_told(browser, tmp_path):
    folder = Path(apps.__file__).parent
    shutil.copy(folder / "app.ipynb", tmp_path)
    port = driver.free_port()
    command = [sys.executable, "-m", "jupyterlab", *driver.lab_options(port, tmp_path)]
    env = {**os.environ, "JUPYTER_PATH": str(folder / "jupyter")}
    url = f"http://127.0.0.1:{port}/voila/render/app.ipynb?template=epiwidgets"
    with driver.server(command, port, env):
        visitor = driver.Visitor(browser, f"{url}&token={driver.TOKEN}", **CLIPBOARD)
        rename(visitor, "Kept")
        assert copied_link(visitor).startswith(f"{url}#study=")
        assert driver.TOKEN not in visitor.page.url
        # Ends the kernel by the call that the server's culler makes.
        path = f"/api/kernels/{kernel_id(visitor)}"
        assert ask(port, path, "DELETE", Authorization=f"token {driver.TOKEN}")[0] == 204
        carry_on(visitor, "has ended", "Kept")
    visitor.page.get_by_role("button", name="Copy a link to your edits").click()
    expect(visitor.page.get_by_role("dialog")).to_contain_text("is copied")
    link = visitor.page.evaluate("navigator.clipboard.readText()")
    assert "Kept" in ew.Study.from_link(link).to_json()
    visitor.close()
