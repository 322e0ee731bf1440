"""A new app in a page that is already open, in a fraction of the time of a new visit."""

from jupyter_client import BlockingKernelClient
from playwright.sync_api import expect

from tests.browser import driver

# The app that the page first showed stays, emptied, as the frame for each later one.
NEW_APP = """
from ipywidgets.widgets.widget import _instances
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.panels.shared.study_bar import Session

for widget in list(_instances.values()):
    if isinstance(widget, Worker):
        widget.drop()
    elif isinstance(widget, Session):
        widget.draft = ""  # one that was still on its way would be restored
app._dom_classes, app.layout.display = (), "block"
app.children = [App().add_class("{mark}")]
"""
FORGET = """() => {
  sessionStorage.clear();
  localStorage.clear();
  history.replaceState(null, "", location.pathname);
}"""


def start_afresh(visitor, server, mark):
    """Replace the visitor's app with a newly built one, which has the CSS class `mark`."""
    page = visitor.page
    page.evaluate(FORGET)
    page.set_viewport_size({"width": 1440, "height": 1000})
    page.emulate_media(color_scheme="light")
    page.mouse.move(0, 0)
    arguments = driver.kernel_process(visitor, server).cmdline()
    client = BlockingKernelClient()
    client.load_connection_file(arguments[arguments.index("-f") + 1])
    client.start_channels(iopub=False, stdin=False, hb=False, control=False)
    try:
        reply = client.execute(NEW_APP.format(mark=mark), reply=True, timeout=240)["content"]
    finally:
        client.stop_channels()
    assert reply["status"] == "ok", reply
    expect(page.locator(f".{mark} .ew-coverage")).to_be_visible()
