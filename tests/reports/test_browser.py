import pytest

pytestmark = pytest.mark.xdist_group("reports")


@pytest.mark.parametrize("width", [1200, 420])
def test_a_document_is_self_contained_and_nothing_is_clipped(browser, reported, odd_name, width):
    page, requests, faults = browser.new_page(viewport={"width": width, "height": 900}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    address = (reported.documents_path / "final-2025-v1" / "final-2025-v1.html").as_uri()
    page.goto(address)
    assert ([url for url in requests if not url.startswith("data:")], faults) == ([address], [])
    assert page.inner_text("#part-CH h2") == f"CH: {odd_name}"
    assert page.locator("b, i, script").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    amounts = page.get_by_role("cell", name="175,200.00", exact=True)
    assert set(amounts.evaluate_all("cells => cells.map(cell => getComputedStyle(cell).textAlign)")) == {"right"}
