import json
import re
import shutil
from decimal import Decimal
from urllib.parse import unquote

import pytest

from itc import Workspace
from support import FLOWS, chain, edit, itc, refusal, rows_of, supply, write

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reports")]


@pytest.fixture(scope="module")
def site(reported, tmp_path_factory):
    """Moved after it was written, so that no link can reach back to the workspace."""
    folder = tmp_path_factory.mktemp("site")
    assert itc("publish", folder / "first", "--json", workspace=reported).json["files"] > 10
    return (folder / "first").rename(folder / "sent")


def euros(text):
    return Decimal(text.replace(",", "").replace("−", "-"))


def cells(page, selector):
    return [row.split("\t") for row in page.locator(f"{selector} tbody tr:visible").all_inner_texts()]


def test_every_page_is_whole_by_itself_and_fits_a_phone(browser, site, odd_name):
    page, requests, faults = browser.new_page(viewport={"width": 390, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    texts, linked = "", set()
    for path in site.rglob("*.html"):
        page.goto(path.as_uri())
        targets = page.eval_on_selector_all("a[href]", "all => all.map(a => a.getAttribute('href').split('#')[0])")
        linked |= {(path.parent / unquote(target)).resolve() for target in targets if target}
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        assert page.locator("b, i, main script:not([type])").count() == 0, path
        texts += page.text_content("body")
    assert faults == []
    assert [url for url in requests if not url.startswith((site.as_uri(), "data:"))] == []
    assert linked == {path for path in site.rglob("[!.]*.*") if path.parent.name != "assets"}
    assert all(text in texts for text in (odd_name, "<i>fix.csv", "<script>alert(1)</script>"))


def test_the_net_column_is_in_view_on_a_phone(browser, site):
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto((site / "runs" / "final-2025-v1.html").as_uri())
    box = page.get_by_role("columnheader", name="Net", exact=True).bounding_box()
    assert 0 < box["x"] < box["x"] + box["width"] <= 390


def test_the_front_page_shows_the_ledger_for_the_chosen_period(browser, site, reported):
    page, ledger = browser.new_page(), reported.ledger()
    page.goto((site / "index.html").as_uri())
    assert "awaiting approval" in page.inner_text("#part-Attention")
    for period in ("2025", "2025-01"):
        posted = ledger[ledger.period.str.startswith(period)].groupby("party").due_eur.sum()
        assert {row[0]: euros(row[2]) for row in cells(page, "#part-Amounts")} == dict(posted)
        assert page.locator(".receives:visible").text_content().startswith(f"CH receives EUR {posted['CH']:,}")
        page.focus("select")
        page.keyboard.press("ArrowDown")


def test_from_the_map_down_to_a_file_and_an_hour(browser, site):
    page = browser.new_page()
    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name=re.compile("^CH receives")).focus()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    *parts, net = (euros(row[1]) for row in cells(page, "#part-Parts"))
    assert sum(parts) == net
    assert page.evaluate("document.querySelector('.plot').data.map(trace => trace.name)") == ["Billed", "Forecast"]
    while (closed := page.locator("details:not([open]) > summary:visible")).count():
        closed.first.click()
    assert page.get_by_text("<i>fix.csv (SHA-256").is_visible()
    page.get_by_role("link", name="CH-FR").click()
    page.wait_for_selector(".plot .main-svg")
    traces = page.evaluate("document.querySelector('.plot').data.map(t => [t.name, t.x.length, t.x[0], t.y[0]])")
    assert traces[-1] == ["corrected", 10, "2025-01-01T00:00", -100]

    def shown():
        return [stamp[:10] for stamp in page.evaluate("document.querySelector('.plot').layout.xaxis.range")]

    page.get_by_label("Hours shown").select_option("February 2025")
    assert shown() == ["2025-02-01", "2025-03-01"]
    page.get_by_role("button", name="Zoom in").press("Enter")
    assert shown() == ["2025-02-08", "2025-02-22"]


def test_a_run_says_what_changed(site):
    text = (site / "runs" / "provisional-2025-01-v2.html").read_text(encoding="utf-8")
    assert "What changed since provisional-2025-01-v1" in text
    assert "REPLACED" in (site / "runs" / "provisional-2025-01-v1.html").read_text(encoding="utf-8")


def test_a_month_rewrites_only_what_changed(tmp_path):
    workspace, site = chain(tmp_path / "workspace"), tmp_path / "site"
    workspace.settle("2025-01")
    workspace.publish(site, thorough=False)
    assert workspace.publish(site, thorough=False).written == 0
    (site / "data" / "2025.html").unlink()
    assert workspace.publish(site, thorough=False).written == 1
    before = {path: path.stat().st_mtime_ns for path in site.rglob("*.*")}
    workspace.settle("2025-02")
    workspace.publish(site, thorough=False)
    same = {path.name for path, then in before.items() if path.stat().st_mtime_ns == then}
    assert {"plotly.min.js", "provisional-2025-01-v1.html"} <= same
    assert not {"index.html", "CH.html", "CH-FR.html"} & same
    workspace.void("provisional-2025-01", "Wrong")
    workspace.void("provisional-2025-02", "Wrong")
    workspace.publish(site, thorough=False)
    assert not list(site.glob("parties/*/*"))


def test_corrected_and_suspect_hours_are_marked(tmp_path):
    workspace = chain(tmp_path / "workspace", years=(2024, 2025))
    supply(workspace, FLOWS + rows_of("FR,CH", [200_000] * 744), "kw.csv", restate=True)
    workspace.settle("2025-01")
    workspace.publish(tmp_path / "site", thorough=False)
    text = (tmp_path / "site" / "borders" / "2025" / "CH-FR.html").read_text(encoding="utf-8")
    marks = json.loads(re.search('json">(.*?)</script>', text)[1])["marks"]
    assert {mark: len(hours) for mark, hours in marks.items()} == {"estimated": 0, "corrected": 744, "suspect": 744}
    assert "Suspect: " in (tmp_path / "site" / "data" / "2025.html").read_text(encoding="utf-8")


def test_a_partys_site_has_no_other_partys_costs(reported, site, tmp_path):
    workspace = Workspace(shutil.copytree(reported.path, tmp_path / "workspace"))
    edit(workspace, "costs.csv", "2025,actual,CH,40000", "2025,actual,CH,41234")
    workspace.clear(2025)
    workspace.report("final-2025", party="all")
    swiss = next(row for row in workspace.run("final-2025").parties if row["party"] == "CH")
    secrets = ["41,234", "40,000", f"{swiss['net_eur']:,}"]
    for party in ("CH", "FR"):
        workspace.publish(tmp_path / party, party, thorough=False)
        files = [path for path in (tmp_path / party).rglob("*.*") if path.parent.name != "assets"]
        text = "".join(path.read_text(errors="replace") for path in files if path.suffix not in (".pdf", ".xlsx"))
        assert [secret in text for secret in secrets] == [party == "CH"] * 3
        assert {path.name for path in files if path.suffix == ".pdf"} == {f"final-2025-v2-{party}.pdf"}
    assert not (tmp_path / "FR" / "borders" / "2025" / "CH-IT.html").exists()


def test_a_site_is_not_written_where_it_would_do_harm(reported, site, tmp_path):
    reported.publish(tmp_path / "fr", "fr", thorough=False)
    write(tmp_path / "other" / "index.html", "Someone's own page")
    for folder, party, words in (
        (site, "FR", "not for FR to see"),
        (reported.documents_path, "FR", "not for FR to see"),
        (tmp_path / "fr", "IT", "not for IT to see"),
        (tmp_path / "fr", None, "is the site of FR"),
        (tmp_path / "other", None, "did not write"),
        (reported.lake_path, None, "workspace's own files"),
        (tmp_path / "new", "FX", "is no party"),
    ):
        assert words in refusal(reported.publish, folder, party, thorough=False)
