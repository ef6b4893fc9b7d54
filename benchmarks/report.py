"""How long the report takes to build and to open, with a finished run's datasets many times over.

Usage: python benchmarks/report.py RESULTS CONFIG [NUMBER_OF_DATASETS ...]

A new Chromium opens each report. The clock runs from the request for the file until a click on
the overview's last cell has shown its evidence, and on until that view's last picture is there.
"""

import shutil
import sys
import time
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from playwright.sync_api import sync_playwright
from reports import FLAGS, report_of_copies

from spikefold.io.results import read_result

MOST_EMBEDDED = 24  # as in workflow/rules/report.smk
# It runs in the page from the start, so that the driver's own round trips are not timed.
READER = """
const until = async (isTrue) => {
  while (!isTrue()) await new Promise((done) => setTimeout(done, 10));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() / 1000;
};
const find = (selector) => document.querySelector(selector);
window.answered = until(() => find("#overview .meanings")).then(() => {
  [...document.querySelectorAll("#overview a[data-verdict]")].at(-1).click();
  return until(() => find("#view h1"));
});
window.readOn = async () => {
  const pictures = await until(() => [...document.images].every((each) => each.naturalWidth));
  location.hash = "findings";
  const start = await until(() => find(".findings td") && document.readyState === "complete");
  find("th[data-column=metric]").click();
  return { "has its pictures": pictures, "sorts the findings": (await until(() => true)) - start };
};
"""


def opening_times(page: Path) -> dict[str, float]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        window = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
        window.screenshot()  # the browser has then finished its own start
        window.add_init_script(READER)
        devtools = window.context.new_cdp_session(window)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        window.goto(page.as_uri(), wait_until="commit")
        seconds = {"answers a click": window.evaluate("answered")}
        metrics = devtools.send("Performance.getMetrics")["metrics"]
        busy = next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")
        seconds["CPU time of the page until then"] = busy
        seconds.update(window.evaluate("readOn()"))
        browser.close()
    return seconds


def main(results: Path, config: Path, *numbers: str) -> None:
    owners = read_result(results / "findings.tsv")["dataset"].unique()
    originals = [name for name in owners if not (results / "groups" / name).is_dir()]
    for number in map(int, numbers or (MOST_EMBEDDED, 50, 200)):
        copies = {f"{name}_{k}": name for k, name in zip(range(number), cycle(originals))}
        with TemporaryDirectory() as scratch:
            start = time.process_time()
            page = report_of_copies(results, config, copies, Path(scratch), number > MOST_EMBEDDED)
            built = time.process_time() - start
            n_rows = len(read_result(page.with_name("findings.tsv")))
            sizes = [
                f"{p.name} {p.stat().st_size / 1e6:.0f} MB" for p in page.parent.glob("report*")
            ]
            print(f"{number} datasets, {n_rows} findings, {built:.1f} CPU s: {', '.join(sizes)}")
            for what, seconds in opening_times(page).items():
                print(f"  {what}: {seconds:.2f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *sys.argv[3:])
