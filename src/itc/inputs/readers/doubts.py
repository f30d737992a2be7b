"""What public sources are known to get wrong without saying so."""

from datetime import date
from typing import NamedTuple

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


class _OtherCurrency(NamedTuple):
    """The days on which a country's prices were not in euros. None leaves that end open."""

    name: str
    first: date | None
    last: date | None


_NOT_EUROS = {
    "PL": _OtherCurrency("PLN", date(2017, 3, 1), date(2019, 11, 19)),
    "GB": _OtherCurrency("pounds", None, None),
    "UA": _OtherCurrency("UAH", None, None),
}
_MAYBE_NOT_EUROS = {
    "RO": _OtherCurrency("RON", None, date(2021, 12, 31)),
    "BG": _OtherCurrency("BGN", None, date(2022, 12, 31)),
}


def believable(document: Document, key: SeriesKey, start_s: Ints, values: Floats) -> Mask:
    """Mark the readings to keep. The others, and those that a person should check, are noted on the document."""
    keep = np.ones(len(values), bool)
    if "UA_DOBTPP" in (key.from_area, key.to_area) and len(values):
        _note(
            document, "Dobrotvir is added to UA-IPS on the Polish border. Check that UA-IPS does not hold it already."
        )
    if key.side == "own":
        return keep
    if key.kind == "load":
        _drop_false_loads(document, key, start_s, values, keep)
    elif key.kind == "price":
        _drop_other_currencies(document, key, start_s, keep)
        _note_zero_prices(document, key, start_s, values)
    return keep


def _drop_false_loads(document: Document, key: SeriesKey, start_s: Ints, values: Floats, keep: Mask) -> None:
    """Drop loads of zero, and the remnant that the platform still gives for Great Britain."""
    _drop(document, keep, values == 0, f"of 0 for {key} are taken as missing.")
    if key.from_area in ("GB", "GB_GBN"):
        remnant = _between(start_s, GB_LOAD_ENDED, None) & (values < _LEAST_GB_LOAD_MW)
        why = f"for {key} are only a fraction of it, and are taken as missing. {GB_LOAD_ELSEWHERE}"
        _drop(document, keep, remnant, why)


def _drop_other_currencies(document: Document, key: SeriesKey, start_s: Ints, keep: Mask) -> None:
    """Drop prices that are known not to be in euros, and note those that may not be."""
    if not key.source.startswith(_WITHOUT_CURRENCY) or key.from_area == "NIE":
        return
    country = area(key.from_area).country
    if currency := _NOT_EUROS.get(country):
        why = (
            f"for {key} are not read: the platform gave them in {currency.name}. Give the loss price in euros in "
            "costs.csv, or read converted prices with a layout."
        )
        _drop(document, keep, _between(start_s, currency.first, currency.last), why)
    doubtful = _MAYBE_NOT_EUROS.get(country)
    if doubtful and _between(start_s, doubtful.first, doubtful.last).any():
        _note(document, f"the {key} of those years may be in {doubtful.name}. Check that it is in euros.")


def _note_zero_prices(document: Document, key: SeriesKey, start_s: Ints, values: Floats) -> None:
    """Note prices of zero that may stand for unknown ones: at a clock change, or for many hours on end."""
    zero = values == 0
    if changing := [second for second in start_s[zero].tolist() if clocks_change_at(second)]:
        _note(document, f"check the {key} of 0 at {instant_text(changing[0])}, as the clocks change.")
    for first, stop in stretches(zero):
        if abs(start_s[stop - 1] - start_s[first]) >= _ZERO_PRICES_H * HOUR_S:
            _note(
                document,
                f"the {key} is zero for over {_ZERO_PRICES_H} hours from {instant_text(start_s[first])}. "
                "Unknown prices can come as zeros, which would lower the loss price. Check them.",
            )
            break


def _note(document: Document, text: str) -> None:
    document.notes.append(f"{document.name}: {text}")


def _drop(document: Document, keep: Mask, faulty: Mask, why: str) -> None:
    """Clear the faulty readings in `keep`, and note how many there were."""
    if count := int((keep & faulty).sum()):
        _note(document, f"{count:,} values {why}")
        keep[faulty] = False


def _between(start_s: Ints, first: date | None, last: date | None) -> Mask:
    """Mark the starts from the first day to the last, in Brussels time."""
    hours = hours_of_days(first, last, "Europe/Brussels")
    return (start_s >= hours.start * HOUR_S) & (start_s < hours.stop * HOUR_S)


def set_aside(document: Document, unknown: UnknownArea, values: Floats) -> None:
    """Record an unknown area on the document, if it has any value other than zero.

    A file of all Europe has areas that nobody settles. Whether one matters is for the ingest to say.
    """
    if np.nan_to_num(values).any():
        document.unknown_areas.setdefault((unknown.name, unknown.beside), unknown.faults[0])
