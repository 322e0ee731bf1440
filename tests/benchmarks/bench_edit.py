"""From an edit to the repainted table, timed inside the browser."""

import statistics
import tempfile

import epiwidgets as ew
from tests.benchmarks.timing import report
from tests.browser import driver

EDIT = """(age) => {
  const input = document.querySelector('.ew-CohortEditor [data-key="edge.2"]');
  const repainted = (part) => new Promise((done) => {
    const watcher = new MutationObserver(() => {
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    const changes = { subtree: true, characterData: true, attributes: true };
    watcher.observe(document.querySelector(part), changes);
  });
  const both = [repainted(".ew-coverage"), repainted(".ew-StrategyMap + .ew-view")];
  const start = performance.now();
  input.value = age;
  input.dispatchEvent(new Event("change", { bubbles: true }));
  return Promise.all(both);
}"""


def edit_times(browser, *study):
    """Until the table repaints, and until the picked row's prices do."""
    with driver.served_app(*study) as url:
        visitor, times = driver.Visitor(browser, url), []
        for n in range(31):
            visitor.page.wait_for_timeout(400)
            times.append(visitor.page.evaluate(EDIT, 7 + n % 9))
        visitor.close()
    return map(statistics.median, zip(*times, strict=True))


def main():
    with driver.chromium() as browser, tempfile.TemporaryDirectory() as folder:
        ew.Study().save(paper := f"{folder}/paper.json")
        for name, study in (("The paper's table", [paper]), ("The opening table", [])):
            table, prices = edit_times(browser, *study)
            report(f"{name}, from edit to repaint", table, "ms", at_most=100)
            report("  Until its prices follow", prices, "ms")
