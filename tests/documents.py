"""Invented replies in the layout of the ENTSO-E API."""

from itc.core.areas import area

EIC = {code: area(code).eic[0] for code in ("CH", "DE_LU", "FR", "IT")}


def period(start, end, points, minutes=60, value="quantity"):
    """`start` and `end` are full times, or times of day on 1 January 2025."""
    start, end = (f"2025-01-01T{time}Z" if len(time) == 5 else time for time in (start, end))
    pairs = points.items() if isinstance(points, dict) else points
    cells = "".join(
        f"<Point><position>{position}</position><{value}>{mw}</{value}></Point>\n" for position, mw in pairs
    )
    interval = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
    return f"<Period>{interval}<resolution>PT{minutes}M</resolution>\n{cells}</Period>"


def market_document(code, series, curve="A03"):
    """Each series is (from, to, periods, further elements)."""
    domains = {"A65": ["outBiddingZone_Domain"], "A75": ["inBiddingZone_Domain"]}.get(code, ["out_Domain", "in_Domain"])
    unit = "<currency_Unit.name>EUR</currency_Unit.name><quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
    body = ""
    for one, other, periods, extra in series:
        ends = "".join(
            f"<{tag}.mRID>{EIC.get(end, end)}</{tag}.mRID>" for tag, end in zip(domains, (one, other), strict=False)
        )
        body += f"<TimeSeries>{ends}{unit}{extra}<curveType>{curve}</curveType>{periods}</TimeSeries>"
    head = f"<type>{code}</type><process.processType>A16</process.processType>"
    return f'<?xml version="1.0"?>\n<Publication_MarketDocument xmlns="urn:x">{head}{body}</Publication_MarketDocument>'
