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
PICTURES_ARE_THERE = "() => [...document.images].every((i) => i.complete && i.naturalWidth)"


def opening_times(page: Path) -> dict[str, float]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        window = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
        start = time.perf_counter()
        window.goto(page.as_uri(), wait_until="commit")
        window.locator("#overview .meanings").wait_for()
        window.locator("#overview a.cell[data-verdict]").last.click()
        window.locator("#view h1").wait_for()
        seconds = {"answers a click": time.perf_counter() - start}
        while not window.evaluate(PICTURES_ARE_THERE):
            time.sleep(0.02)
        seconds["has its pictures"] = time.perf_counter() - start
        window.get_by_role("link", name="Findings").first.click()
        window.locator(".findings td").first.wait_for()
        seconds["sorts the findings"] = window.evaluate(
            """() => {
              const start = performance.now();
              document.querySelector("th[data-column=metric]").click();
              document.body.offsetHeight;
              return (performance.now() - start) / 1000;
            }"""
        )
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
                print(f"  {what} in {seconds:.2f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *sys.argv[3:])
