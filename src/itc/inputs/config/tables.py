"""The rows of `parties.csv`, `borders.csv`, `costs.csv` and `assets.csv`."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import combinations

from itc.core.areas import area, find_area, known_area
from itc.core.choices import Basis
from itc.core.errors import Faults, Refusal
from itc.core.periods import FIRST_YEAR, LAST_YEAR, hours_of_days, overlap
from itc.inputs.parsing.records import Layout, Record

BASES = tuple(basis.value for basis in Basis)
ASSETS = (
    "line_380_double",
    "line_380_single",
    "line_220_double",
    "line_220_single",
    "cable_380",
    "cable_220",
    "bay_380_220",
    "bay_220_110",
)
LOSS_PRICE = "loss_price_eur_per_mwh"
TRANSIT_LOSSES = "transit_losses_mwh"
MONTHLY_COSTS = (TRANSIT_LOSSES, LOSS_PRICE)
COST_RANGES = {
    "losses_mwh": (0, 1e9),
    "loss_price_eur_per_mwh": (-1e4, 1e4),
    "network_cost_eur": (0, 1e12),
    "transit_losses_mwh": (-1e9, 1e9),
}
PARTIES = Layout(
    ("party", "areas"), ("name", "member_state", "scheme", "cost_group", "from", "until"), dates=("from", "until")
)
BORDERS = Layout(
    ("from", "to"),
    ("since", "until", "capacity_mw", "non_market_share"),
    numbers=("capacity_mw", "non_market_share"),
    dates=("since", "until"),
)
COSTS = Layout(("year", "basis", "party"), (*COST_RANGES, "month"), numbers=tuple(COST_RANGES))
ASSET_LIST = Layout(
    ("year", "basis", "party", "asset", "quantity"),
    ("unit_cost_eur", "merchant"),
    numbers=("quantity", "unit_cost_eur"),
)
_PARTY_CODE = re.compile(r"[A-Z0-9][A-Z0-9_-]{0,23}")


@dataclass(frozen=True)
class DatedRow:
    """A row that holds from its first day to its last. None leaves that side open."""

    place: str
    first_day: date | None
    last_day: date | None

    def hours(self, timezone: str) -> range:
        """Give the hours in which the row holds, with days that begin in this time zone."""
        return hours_of_days(self.first_day, self.last_day, timezone)

    def coincides(self, other: "DatedRow") -> bool:
        """Tell whether the two rows have a day in common."""
        return bool(overlap(self.hours("UTC"), other.hours("UTC")))


@dataclass(frozen=True)
class Party(DatedRow):
    """A row of `parties.csv`: a party's areas and scheme while it is a member."""

    party: str
    name: str
    member_state: str
    scheme: str
    cost_group: str
    areas: tuple[str, ...]

    def is_member_between(self, first_day: date, last_day: date) -> bool:
        """Tell whether the party is a member on any of these days."""
        return (self.first_day or date.min) <= last_day and first_day <= (self.last_day or date.max)


@dataclass(frozen=True)
class Border(DatedRow):
    """A row of `borders.csv`: two areas that have tie lines between them."""

    from_area: str
    to_area: str
    capacity_mw: Decimal | None
    non_market_share: Decimal


@dataclass(frozen=True)
class YearRow:
    """A row about one party's forecast or actual figures for a year."""

    place: str
    year: int
    basis: Basis
    party: str

    @property
    def key(self) -> tuple[int, Basis, str]:
        """Give the year, the basis and the party, by which the row is looked up."""
        return self.year, self.basis, self.party


@dataclass(frozen=True)
class Cost(YearRow):
    """A row of `costs.csv`, with its values by column. An empty cell is None."""

    values: dict[str, Decimal | None]
    month: int = 0  # 0 for the whole year


@dataclass(frozen=True)
class Asset(YearRow):
    """A row of `assets.csv`: how much a party has of one kind of asset."""

    asset: str
    quantity: Decimal
    unit_cost_eur: Decimal | None
    merchant: bool


def _party_code(record: Record) -> str:
    code = record.text("party").upper()
    if not _PARTY_CODE.fullmatch(code):
        raise record.refusal(
            "party", "is no code. Use up to 24 letters, digits, - and _; the full name goes under name."
        )
    return code


def _days(record: Record, first: str) -> tuple[date | None, date | None]:
    """Read the first day from the column `first`, and the last from `until`."""
    first_day = record.day(first)
    last_day = record.day("until")
    if first_day and last_day and last_day < first_day:
        raise record.refusal("until", f"lies before {first}. Swap or correct the two days.")
    return first_day, last_day


def _area_names(listed: str) -> list[str]:
    """Split a list of areas at its spaces, unless it is the name of one area, such as `Czech Republic`."""
    words = listed.split()
    if " " in listed and not all(map(find_area, words)) and find_area(listed):
        return [listed]
    return words


def party_row(record: Record) -> Party:
    """Read a row of `parties.csv`. A zone that lies in several countries stands for its areas."""
    code = _party_code(record)
    found = [known_area(name, record.place) for name in _area_names(record.text("areas"))]
    if any(entry.level == "link" for entry in found):
        raise record.refusal("areas", "names a single interconnector. Name countries, zones or control areas.")
    areas: set[str] = set()
    for entry in found:
        areas.update(entry.spans or (entry.code,))
    state = record.text("member_state", found[0].country)
    if known_state := find_area(state):
        state = known_state.country
    first_day, last_day = _days(record, "from")
    scheme = record.choice("scheme", ("A", "B"), "A")
    cost_group = ""
    if record.text("cost_group", ""):
        cost_group = record.choice("cost_group", ("low", "high"))
    return Party(
        place=record.place,
        first_day=first_day,
        last_day=last_day,
        party=code,
        name=record.text("name", code),
        member_state=state,
        scheme=scheme,
        cost_group=cost_group,
        areas=tuple(sorted(areas)),
    )


def border_row(record: Record) -> Border:
    """Read a row of `borders.csv`."""
    from_area = known_area(record.text("from"), record.place)
    to_area = known_area(record.text("to"), record.place)
    if from_area == to_area or from_area.spans or to_area.spans:
        raise Refusal(f"{record.place}: a border needs two different areas, each within one country. Correct it.")
    first_day, last_day = _days(record, "since")
    return Border(
        place=record.place,
        first_day=first_day,
        last_day=last_day,
        from_area=from_area.code,
        to_area=to_area.code,
        capacity_mw=record.optional_number("capacity_mw", 1, 1e6),
        non_market_share=record.optional_number("non_market_share", 0, 1) or Decimal(0),
    )


def _year_row(record: Record) -> YearRow:
    """Read the columns that `costs.csv` and `assets.csv` share."""
    year = re.fullmatch(r"([0-9]{4})(?:[.,]0+)?", record.text("year"))
    if not year or not FIRST_YEAR <= int(year[1]) <= LAST_YEAR:
        raise record.refusal("year", "is not a year. Write it like 2024.")
    return YearRow(record.place, int(year[1]), Basis(record.choice("basis", BASES)), _party_code(record))


def cost_row(record: Record) -> Cost:
    """Read a row of `costs.csv`, and refuse a month's row that has a cost which only a year can have."""
    row = _year_row(record)
    values = {name: record.optional_number(name, low, high) for name, (low, high) in COST_RANGES.items()}
    month = _month(record, row.year)
    for name, value in values.items():
        if month and value is not None and name not in MONTHLY_COSTS:
            raise record.refusal(name, f"can only be given for a year. A month has {' and '.join(MONTHLY_COSTS)}.")
    return Cost(row.place, row.year, row.basis, row.party, values, month)


def _month(record: Record, year: int) -> int:
    """Read a month such as `3`, `2024-03` or `2024-03-01`. An empty cell gives 0, for the whole year."""
    if not record.text("month", ""):
        return 0
    month = re.fullmatch(rf"(?:{year}-)?(0?[1-9]|1[0-2])(?:-01|[.,]0+)?", record.text("month"))
    if not month:
        raise record.refusal("month", f"is not a month of {year}. Write 1 to 12, or leave it empty for the whole year.")
    return int(month[1])


def asset_row(record: Record) -> Asset:
    """Read a row of `assets.csv`."""
    row = _year_row(record)
    return Asset(
        place=row.place,
        year=row.year,
        basis=row.basis,
        party=row.party,
        asset=record.choice("asset", ASSETS),
        quantity=record.number("quantity", 0, 1e6),
        unit_cost_eur=record.optional_number("unit_cost_eur", 0, 1e9),
        merchant=record.flag("merchant"),
    )


def check_parties(parties: list[Party], faults: Faults) -> None:
    """Add a fault for a party with two rows in one year, and for an area that is held twice on one day."""
    _check_one_row_a_year(parties, faults)
    _check_one_holder_at_a_time(parties, faults)


def _check_one_row_a_year(parties: list[Party], faults: Faults) -> None:
    for one, other in combinations(parties, 2):
        first, second = sorted((one, other), key=lambda party: party.first_day or date.min)
        if one.party == other.party and (first.last_day or date.max).year >= (second.first_day or date.min).year:
            faults.add(
                f"{other.place}: {other.party} is already listed ({one.place}). Give each party one row for a year. "
                "To change its scheme, end one row on 31 December and begin the next on 1 January."
            )


def _check_one_holder_at_a_time(parties: list[Party], faults: Faults) -> None:
    holdings = []
    for party in parties:
        for code in party.areas:
            holdings.append((party, area(code)))
    for (one, mine), (other, theirs) in combinations(holdings, 2):
        if mine.country == theirs.country and mine.overlaps(theirs) and one.coincides(other):
            faults.add(
                f"{other.place}: {theirs.code} overlaps {mine.code} of {one.party} ({one.place}) on the same days. "
                "Give each area to one party at a time; to split a country, name its zones (`itc areas`)."
            )


def check_borders(borders: list[Border], faults: Faults) -> None:
    """Add a fault for a border that is listed twice in one direction for the same day."""
    seen: dict[frozenset[str], list[Border]] = {}
    for border in borders:
        rows = seen.setdefault(frozenset((border.from_area, border.to_area)), [])
        for row in rows:
            if row.coincides(border) and row.from_area == border.from_area:
                faults.add(
                    f"{border.place}: this border is already listed for those days ({row.place}). "
                    "Remove one row, or part them with since and until."
                )
        rows.append(border)


def check_costs(costs: list[Cost], faults: Faults) -> None:
    """Add a fault for costs that are given twice for the same party, basis and period."""
    seen: dict[tuple[object, ...], Cost] = {}
    for cost in costs:
        first = seen.setdefault((*cost.key, cost.month), cost)
        if first is not cost:
            faults.add(
                f"{cost.place}: {cost.year} {cost.basis} {cost.party} is already given ({first.place}). Keep one."
            )
