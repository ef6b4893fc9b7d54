"""The report in Chromium. What is expected comes from the run's own tables, so any run will do."""

import io
import re
import shutil
import zipfile
from html import unescape
from urllib.parse import quote, urlencode

import pytest
import yaml
from helpers import findings
from playwright.sync_api import expect
from pypdf import PdfReader
from reports import report_of_copies

from spikefold.io.results import read_result

pytestmark = [pytest.mark.deployment, pytest.mark.xdist_group("small")]
expect.set_options(timeout=60_000)
NAMES = ['<b>&"x', "</script><!--", "50% #1? a/b+c %41", "крыса 鼠"]
OPEN_IN_TURN = """async (links) => {
  const places = [];
  for (const link of links) {
    const arrived = new Promise((done) => addEventListener("hashchange", done, { once: true }));
    link.click();
    await arrived;
    await new Promise((done) => setTimeout(done));
    const place = document.activeElement;
    places.push({
      name: [link.closest("tbody").dataset.name, document.querySelector("#view h1").textContent],
      route: [link.hash, `#${place.dataset.route}`],
      words: [link.textContent, place.querySelector(".cell")?.textContent].map((t) => t?.trim()),
      isInSight: place.getBoundingClientRect().top < innerHeight,
    });
  }
  return places;
}"""


def address(run, fragment=""):
    return f"{(run / 'results' / 'report.html').as_uri()}#{fragment}"


def pictures_are_drawn(page):
    expect(page.locator("#view img:not([src])")).to_have_count(0)
    widths = page.locator("#view img").evaluate_all(
        """(all) => Promise.all(all.map(async (picture) => {
          if (!picture.complete) await new Promise((done) => {
            for (const end of ["load", "error"]) picture.addEventListener(end, done);
          });
          return picture.naturalWidth;
        }))"""
    )
    assert page.locator("#view figure").count() == len(widths)
    return len(widths) > 0 and min(widths) > 300


def column(page, name):
    return page.locator(f"td[data-column={name}]").all_text_contents()


def expect_rows(page, count):
    text = f"of {count:,}$" if count else "No finding matches"
    expect(page.get_by_role("status")).to_have_text(re.compile(text))


def test_the_first_screen_gives_the_verdicts_of_the_findings(small_run, page):
    page.goto(address(small_run))
    expect(page.locator("#overview tbody tr").first).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert page.evaluate("[document.images.length, typeof Plotly]") == [0, "undefined"]
    cells = page.locator("#overview a[data-verdict]").evaluate_all(
        """(cells) => cells.map((cell) => ({
          owner: [cell.closest("tbody").dataset.name, cell.closest("tr").dataset.population],
          question: cell.parentElement.dataset.question,
          verdict: cell.dataset.verdict,
          text: cell.textContent.toLowerCase(),
        }))"""
    )
    assert all(cell["verdict"] in cell["text"] for cell in cells), "said in words, not by colour"
    verdicts = {(*cell["owner"], cell["question"]): cell["verdict"] for cell in cells}
    table = findings(small_run)
    assert {name for name, *_ in verdicts} >= set(table["dataset"])
    dimensions = table.query("metric == 'intrinsic_dimension'")
    for row in dimensions.itertuples():
        assert verdicts[row.dataset, row.population, "dimension"] == (row.verdict or "no test")
    untested = table.query("metric == 'correlation_dimension'")
    for row in untested[~untested["dataset"].isin(dimensions["dataset"])].itertuples():
        assert verdicts[row.dataset, row.population, "dimension"] == "no test"
    metrics = {"shape": "robust_|manifold_count", "replay": "replay_fr|ring_agr|angle_error_to"}
    for (name, population, question), verdict in verdicts.items():
        if question in metrics and verdict in ("shown", "not shown"):
            rows = table[(table["dataset"] == name) & (table["population"] == population)]
            assert verdict in set(rows["verdict"][rows["metric"].str.match(metrics[question])])
    written = read_result(small_run / "results" / "logs" / "overview.tsv")
    written = written[~written["question"].isin(["Warnings", "Null check"])]
    assert written["verdict"].replace("", "no test").tolist() == list(verdicts.values())


def test_every_cell_leads_to_its_evidence(small_run, page):
    page.goto(address(small_run))
    places = page.locator("#overview a[data-verdict]").evaluate_all(OPEN_IN_TURN)
    assert places
    for place in places:
        assert place.pop("isInSight") and all(first == second for first, second in place.values())


def test_back_and_reload_return_to_the_same_place(small_run, page):
    page.set_viewport_size({"width": 1366, "height": 300})
    page.goto(address(small_run))
    cell = page.locator("#overview [data-question=shape] a").last
    cell.scroll_into_view_if_needed()
    cell.click(trial=True)
    scrolled = page.evaluate("scrollY")
    cell.click()
    expect(page.locator(".evidence.target")).to_be_in_viewport()
    expect(page.locator(".side .contents [aria-current]")).to_have_text("Shape")
    expect(page.get_by_role("navigation", name="Views")).to_be_in_viewport()
    assert pictures_are_drawn(page)
    page.reload()
    expect(page.locator(".evidence.target")).to_be_in_viewport()
    page.go_back()
    expect(cell).to_be_in_viewport()
    assert page.evaluate("scrollY") == scrolled > 0
    for name, text in (("Methods", "bootstrap draws"), ("Provenance", "numpy")):
        page.get_by_role("navigation", name="Views").get_by_role("link", name=name).click()
        expect(page.locator("#view")).to_contain_text(text)
    page.goto(address(small_run, "dataset/nobody/100%"))
    expect(page.locator("#view h1")).to_have_text("This report has no such view")


def test_findings_are_sorted_and_filtered(small_run, page):
    table = findings(small_run)
    page.goto(address(small_run, "findings"))
    expect_rows(page, len(table))
    page.get_by_role("button", name="Next").click()
    assert column(page, "metric") == table["metric"][100:200].tolist()
    for is_ascending in (True, False):
        page.get_by_role("button", name="Value", exact=True).click()
        values = [float(text.replace(",", "")) for text in column(page, "value")]
        expected = table["value"].sort_values(ascending=is_ascending)[:100]
        assert values == pytest.approx(expected.tolist(), rel=0.006)

    name = table.query("verdict == 'shown'")["dataset"].iloc[0]
    page.locator("select[name=dataset]").select_option(name)
    page.locator("select[name=verdict]").select_option("shown")
    chosen = table[(table["dataset"] == name) & (table["verdict"] == "shown")]
    expect_rows(page, len(chosen))
    page.locator("td[data-column=dataset] a").first.click()
    expect(page.locator("#view h1")).to_have_text(name)
    page.go_back()
    expect_rows(page, len(chosen))
    expect(page.locator("th[data-column=value]")).to_have_attribute("aria-sort", "descending")

    page.get_by_role("button", name="Clear").click()
    page.get_by_role("searchbox").fill("Unit_Count")
    is_match = table.astype(str).agg(lambda row: " ".join(row.dropna()), axis=1).str.lower()
    expect_rows(page, (is_match.str.contains("unit") & is_match.str.contains("count")).sum())
    page.goto(address(small_run, f"findings?{urlencode({'dataset': 'no such & one'})}"))
    expect_rows(page, 0)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save findings.tsv").click()
    assert download.value.path().read_bytes() == (small_run / "results/findings.tsv").read_bytes()


def test_the_keyboard_reaches_a_dataset(small_run, page):
    page.goto(address(small_run))
    name = page.locator("#overview .name").first.text_content()
    for key in ("Tab", "Enter"):  # skips the bar
        page.keyboard.press(key)
    for _ in range(10):
        if not page.locator(".name:focus").count():
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#view h1")).to_have_text(name)
    expect(page.locator("#view h1")).to_be_focused()


def test_a_view_prints_with_its_folded_figures(small_run, page):
    name = (
        findings(small_run).query("metric == 'replay_fraction' and value >= 0")["dataset"].iloc[0]
    )
    page.goto(address(small_run, f"dataset/{quote(name, safe='')}"))
    assert pictures_are_drawn(page) and page.locator("details:not([open]) img").count()
    sheets = PdfReader(io.BytesIO(page.pdf())).pages
    assert "Provenance" not in sheets[0].extract_text()
    n_printed = sum(len(sheet["/Resources"].get("/XObject", {})) for sheet in sheets)
    assert n_printed >= page.locator("#view img").count()


def test_a_link_opens_its_file(small_run, page):
    page.goto(address(small_run))
    page.locator("#overview .name").first.click()
    link = page.get_by_role("link", name="PNG", exact=True).first
    with page.context.expect_page() as opened:
        link.click()
    expect(opened.value).to_have_url(link.evaluate("(link) => link.href"))


def test_the_page_alone_has_its_figures_and_says_what_it_lacks(small_run, browser, tmp_path):
    """Not with `page`: the browser logs the look for the missing folder as an error."""
    shutil.copy(small_run / "results" / "report.html", tmp_path / "sent.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "sent.html").as_uri())
        page.locator("#overview .name").first.click()
        assert pictures_are_drawn(page)
        page.get_by_role("link", name="table", exact=True).first.click()
        expect(page.get_by_role("dialog")).to_contain_text("did not come with the report")
        assert (small_run / page.locator("dialog code").text_content()).is_file()


def test_an_archive_is_whole_and_names_stay_text(small_run, page, tmp_path):
    results = small_run / "results"
    written = re.search(
        r"(?s)The config</summary><pre>(.*?)</pre>", (results / "report.html").read_text()
    )
    config = yaml.safe_load(unescape(written[1]))
    original = findings(small_run).query("study == 'compare'")["dataset"].iloc[0]
    failure = {"dataset": "<i>lost", "kind": "dataset", "step": "recording", "cause": "<u>no file"}
    names = [f"sim_{name}" if original.startswith("sim_") else name for name in NAMES]
    copies = dict.fromkeys(names, original)
    report_of_copies(results, config, copies, tmp_path, True, [{**failure, "log": ""}])
    with zipfile.ZipFile(tmp_path / "results" / "report+figures.zip") as archive:
        archive.extractall(tmp_path / "sent" / "results")

    page.goto(address(tmp_path / "sent"))
    expect(page.locator(".notice.failed")).to_be_in_viewport()
    expect(page.locator(".notice.failed")).to_contain_text(
        "<i>lost failed at the step recording: <u>no"
    )
    assert list(dict.fromkeys(page.locator("#overview .name").all_text_contents())) == names
    for name in names:
        page.goto(address(tmp_path / "sent", f"dataset/{quote(name, safe='')}/decoded"))
        expect(page.locator("#view h1")).to_have_text(name)
        assert pictures_are_drawn(page)
        page.get_by_role("link", name="all its numbers").first.click()
        expect(page.locator("td[data-column=dataset]").first).to_have_text(name)
        page.locator("td[data-column=dataset] a").first.click()
        expect(page.locator("#view h1")).to_have_text(name)
    page.get_by_role("link", name="table", exact=True).first.click()
    page.get_by_role("dialog").get_by_role("button", name="Close").click()
    page.get_by_role("link", name="Explore the manifold").click()
    expect(page.locator(".explorer")).to_have_attribute("data-state", "ready")
    page.go_back()
    expect(page.locator("canvas")).to_have_count(0)
