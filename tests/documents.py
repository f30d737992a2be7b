"""Invented replies in the layout of the ENTSO-E API."""

from itc.core.areas import area

EIC = {code: area(code).eic[0] for code in ("CH", "DE_LU", "FR", "IT")}


# The elements that say where a series is: one zone for load (A65) and generation (A75), otherwise a border.
ZONE_TAGS = {"A65": ["outBiddingZone_Domain"], "A75": ["inBiddingZone_Domain"]}
BORDER_TAGS = ["out_Domain", "in_Domain"]


def _full_time(time):
    if len(time) == len("00:00"):
        return f"2025-01-01T{time}Z"
    return time


def period(start, end, points, minutes=60, value="quantity"):
    """Return a Period element with these points, given as {position: value} or as pairs.

    `start` and `end` are full times, or times of day on 1 January 2025.
    """
    pairs = points.items() if isinstance(points, dict) else points
    cells = ""
    for position, amount in pairs:
        cells += f"<Point><position>{position}</position><{value}>{amount}</{value}></Point>\n"
    interval = f"<timeInterval><start>{_full_time(start)}</start><end>{_full_time(end)}</end></timeInterval>"
    return f"<Period>{interval}<resolution>PT{minutes}M</resolution>\n{cells}</Period>"


def market_document(code, series, curve="A03"):
    """Return the XML of a document whose type is `code`.

    Each series is (from, to, periods, further elements).
    """
    tags = ZONE_TAGS.get(code, BORDER_TAGS)
    unit = "<currency_Unit.name>EUR</currency_Unit.name><quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
    body = ""
    for from_area, to_area, periods, extra in series:
        ends = ""
        for tag, end in zip(tags, (from_area, to_area), strict=False):
            ends += f"<{tag}.mRID>{EIC.get(end, end)}</{tag}.mRID>"
        body += f"<TimeSeries>{ends}{unit}{extra}<curveType>{curve}</curveType>{periods}</TimeSeries>"
    head = f"<type>{code}</type><process.processType>A16</process.processType>"
    return f'<?xml version="1.0"?>\n<Publication_MarketDocument xmlns="urn:x">{head}{body}</Publication_MarketDocument>'
