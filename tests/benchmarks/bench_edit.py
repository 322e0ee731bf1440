"""From an edit to the repainted table, timed inside the browser."""

import statistics

from tests.benchmarks.timing import report
from tests.browser import driver

EDIT = """(age) => new Promise((done) => {
  const input = document.querySelector('.ew-CohortEditor [data-key="edge.2"]');
  const watcher = new MutationObserver(() => {
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  });
  watcher.observe(document.querySelector(".ew-coverage"), { subtree: true, characterData: true });
  const start = performance.now();
  input.value = age;
  input.dispatchEvent(new Event("change", { bubbles: true }));
})"""


def main():
    with driver.served_app() as url, driver.chromium() as browser:
        page = driver.Visitor(browser, url).page
        times = []
        for n in range(31):
            page.wait_for_timeout(400)
            times.append(page.evaluate(EDIT, 7 + n % 9))
    report("Edit to repainted table, median", statistics.median(times), "ms", at_most=150)
