"""What public sources are known to get wrong without saying so."""

from datetime import date

import numpy as np

from itc.core.areas import UnknownArea, area
from itc.core.periods import clocks_change_at, hours_of_days, instant_text
from itc.core.readings import HOUR_S, Floats, Ints, Mask, SeriesKey, stretches
from itc.inputs.parsing.document import Document

GB_LOAD_ENDED = date(2021, 6, 15)
GB_LOAD_ELSEWHERE = (
    "Great Britain's load left the Transparency Platform in June 2021. Ingest NESO's Historic Demand Data, from its "
    "data portal, with Northern Ireland's load beside it."
)
_LEAST_GB_LOAD_MW = 5000
_ZERO_PRICES_H = 12
# These formats give the platform's prices without their currency.
_WITHOUT_CURRENCY = ("entsoe-py/", "opsd/")
_NOT_EUROS = {
    "PL": ("PLN", date(2017, 3, 1), date(2019, 11, 19)),
    "GB": ("pounds", None, None),
    "UA": ("UAH", None, None),
}
_MAYBE_NOT_EUROS = {"RO": ("RON", date(2021, 12, 31)), "BG": ("BGN", date(2022, 12, 31))}


def believable(document: Document, key: SeriesKey, start_s: Ints, values: Floats) -> Mask:
    """The readings to keep. The others, and those to check, are noted."""
    keep = np.ones(len(values), bool)

    def note(text: str) -> None:
        document.notes.append(f"{document.name}: {text}")

    def drop(faulty: Mask, text: str) -> None:
        if (keep & faulty).any():
            note(f"{int((keep & faulty).sum()):,} values {text}")
            keep[faulty] = False

    def between(first: date | None, last: date | None) -> Mask:
        hours = hours_of_days(first, last, "Europe/Brussels")
        return (start_s >= hours.start * HOUR_S) & (start_s < hours.stop * HOUR_S)

    if "UA_DOBTPP" in key[1:3] and len(values):
        note("Dobrotvir is added to UA-IPS on the Polish border. Check that UA-IPS does not hold it already.")
    if key.side == "own":
        return keep
    country = area(key.from_area).country
    if key.kind == "load":
        drop(values == 0, f"of 0 for {key} are taken as missing.")
        if key.from_area in ("GB", "GB_GBN"):
            drop(
                between(GB_LOAD_ENDED, None) & (values < _LEAST_GB_LOAD_MW),
                f"for {key} are only a fraction of it, and are taken as missing. {GB_LOAD_ELSEWHERE}",
            )
    if key.kind != "price":
        return keep
    if key.source.startswith(_WITHOUT_CURRENCY) and key.from_area != "NIE":
        if country in _NOT_EUROS:
            currency, first, last = _NOT_EUROS[country]
            drop(
                between(first, last),
                f"for {key} are not read: the platform gave them in {currency}. Give the loss price in euros in "
                "costs.csv, or read converted prices with a layout.",
            )
        if country in _MAYBE_NOT_EUROS and between(None, _MAYBE_NOT_EUROS[country][1]).any():
            note(f"the {key} of those years may be in {_MAYBE_NOT_EUROS[country][0]}. Check that it is in euros.")
    zero = values == 0
    if changing := [second for second in start_s[zero].tolist() if clocks_change_at(second)]:
        note(f"check the {key} of 0 at {instant_text(changing[0])}, as the clocks change.")
    for first_at, stop_at in stretches(zero):
        if abs(start_s[stop_at - 1] - start_s[first_at]) >= _ZERO_PRICES_H * HOUR_S:
            note(
                f"the {key} is zero for over {_ZERO_PRICES_H} hours from {instant_text(start_s[first_at])}. "
                "Unknown prices can come as zeros, which would lower the loss price. Check them."
            )
            break
    return keep


def set_aside(document: Document, unknown: UnknownArea, values: Floats) -> None:
    """A file of all Europe has areas that nobody settles. Whether one matters is for the ingest to say."""
    if np.nan_to_num(values).any():
        document.unknown_areas.setdefault((unknown.name, unknown.beside), unknown.faults[0])
