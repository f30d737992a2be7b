"""The pictures of a settlement."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from itc.core.areas import area, find_area
from itc.core.pages.pictures import PAYS, QUIET, RECEIVES, drawing, label_columns
from itc.core.pages.wording import MONTHS
from itc.core.periods import Period
from itc.core.readings import Floats
from itc.ledger.runs import Run

HOSTS_SHOWN = 5
_FEW_BORDERS = 12  # up to this many, each border has a row in the coverage, even if it is complete
_FEW_PLACES = 12  # a map with more is drawn larger
_LETTERS_IN_A_ROW = 90  # labels with more letters in all need more room below the chart
_LONGITUDE_SCALE = 0.68  # a degree of longitude against one of latitude, in the middle of Europe


class _Flow(NamedTuple):
    """The net flow between two neighbours."""

    sender: str
    receiver: str
    mwh: float


def _label_room_in(labels: list[str]) -> float:
    """Give the inches to leave below a chart for the labels of its columns."""
    letters = sum(map(len, labels))
    return 0.2 if letters <= _LETTERS_IN_A_ROW else 0.6


def net_positions(net_eur: Mapping[str, Decimal]) -> str:
    """Draw each party's net amount as a bar, from the largest receiver to the largest payer, as SVG."""
    ranked = sorted(net_eur, key=lambda party: (-net_eur[party], party))
    millions = [float(net_eur[party]) / 1e6 for party in ranked]
    with drawing(2.2, bottom_in=_label_room_in(ranked)) as drawn:
        drawn.axes.bar(range(len(ranked)), millions, color=[RECEIVES if value > 0 else PAYS for value in millions])
        drawn.axes.axhline(0, color=QUIET, linewidth=0.6)
        drawn.axes.set_ylabel("EUR million")
        label_columns(drawn.axes, ranked)
    return drawn.svg


def compared_parties(net_eur: Mapping[str, Mapping[str, Decimal]]) -> list[str]:
    """List the parties that have an amount under any of the rulebooks, in alphabetical order."""
    parties: set[str] = set()
    for amounts in net_eur.values():
        parties.update(amounts)
    return sorted(parties)


def compared_positions(net_eur: Mapping[str, Mapping[str, Decimal]]) -> str:
    """Draw a bar for each party and rulebook, as SVG. `net_eur` has the amounts by rulebook and party."""
    parties = compared_parties(net_eur)
    width = 0.8 / len(net_eur)
    with drawing(2.8, bottom_in=_label_room_in(parties)) as drawn:
        for index, (name, amounts) in enumerate(net_eur.items()):
            millions = [float(amounts.get(party, 0)) / 1e6 for party in parties]
            drawn.axes.bar(np.arange(len(parties)) - 0.4 + (index + 0.5) * width, millions, width, label=name)
        drawn.axes.axhline(0, color=QUIET, linewidth=0.6)
        drawn.axes.set_ylabel("EUR million")
        drawn.axes.legend(frameon=False, ncols=len(net_eur))
        label_columns(drawn.axes, parties)
    return drawn.svg


def transit_by_month(run: Run) -> str | None:
    """Draw each month's transit as a stacked bar with the largest hosts, as SVG. A single month gets no picture."""
    months = Period.parse(run.terms.reference).months
    by_party = run.transit_by_month_mwh
    if len(months) == 1 or not by_party:
        return None
    gwh = {}
    for party, mwh_by_month in by_party.items():
        gwh[party] = np.array([float(mwh_by_month.get(str(month), 0)) / 1000 for month in months])
    ranked = sorted(gwh, key=lambda party: (-gwh[party].sum(), party))
    layers = {party: gwh[party] for party in ranked[:HOSTS_SHOWN]}
    if ranked[HOSTS_SHOWN:]:
        layers["others"] = np.sum([gwh[party] for party in ranked[HOSTS_SHOWN:]], axis=0)
    colours = ["#12405f", RECEIVES, "#4d8fb8", "#8ab8d4", "#c0dbea", "#d5d9dc"]
    with drawing(2.1, bottom_in=0.2) as drawn:
        below = np.zeros(len(months))
        for (party, values), colour in zip(layers.items(), colours, strict=False):
            drawn.axes.bar(range(len(months)), values, bottom=below, color=colour, label=party)
            below = below + values
        drawn.axes.set_ylim(0, max(below.max(), 1) * 1.18)
        drawn.axes.set_ylabel("GWh")
        drawn.axes.legend(frameon=False, ncols=len(layers), loc="upper left", borderpad=0)
        label_columns(drawn.axes, [MONTHS[month.first % 12][:3] for month in months])
    return drawn.svg


def border_flows(run: Run) -> str | None:
    """Draw the net flows between neighbours as arrows, on the rough positions of their countries, as SVG."""
    homes = {member.party: area(member.areas[0]).country for member in run.terms.members}
    net_mwh = _net_exports_mwh(run)
    countries = {}
    for ends in net_mwh:
        for name in ends:
            countries[name] = homes.get(name, name)
    points = _positions(countries)
    flows = []
    for (party, neighbour), mwh in net_mwh.items():
        if party not in points or neighbour not in points:
            continue
        if mwh > 0:
            flows.append(_Flow(party, neighbour, mwh))
        elif mwh < 0:
            flows.append(_Flow(neighbour, party, -mwh))
    if not flows:
        return None

    with drawing(5.4 if len(points) > _FEW_PLACES else 3.0, left=0.01, bottom_in=0.05) as drawn:
        axes = drawn.axes
        _draw_arrows(axes, flows, points)
        for name, (x, y) in points.items():
            weight = "bold" if name in homes else None
            colour = "black" if name in homes else QUIET
            axes.text(x, y, name, ha="center", va="center", weight=weight, color=colour)
        axes.set_aspect("equal", "datalim")
        axes.margins(0.06)
        axes.set_axis_off()
    return drawn.svg


def _net_exports_mwh(run: Run) -> dict[tuple[str, str], float]:
    """Give the net export from a party to its neighbour, once for each border."""
    net_mwh: dict[tuple[str, str], float] = {}
    for exchange in run.exchanges:
        if not exchange.neighbour_is_party or exchange.party < exchange.neighbour:
            ends = exchange.party, exchange.neighbour
            net_mwh[ends] = net_mwh.get(ends, 0) + float(exchange.export_mwh - exchange.import_mwh)
    return net_mwh


def _draw_arrows(axes: Axes, flows: list[_Flow], points: Mapping[str, Floats]) -> None:
    """Draw an arrow for each flow: the more, the wider. Each stops short of the labels at its ends."""
    largest_mwh = max(flow.mwh for flow in flows)
    map_size = max(np.ptp(list(points.values()), axis=0).max(), 8)
    label_room = map_size * (0.019 if len(points) > _FEW_PLACES else 0.05)
    for flow in flows:
        start = points[flow.sender]
        step = points[flow.receiver] - start
        length = np.hypot(*step)
        gap = step / length * min(label_room, length * 0.35)
        width = map_size * (0.0012 + 0.009 * math.sqrt(flow.mwh / largest_mwh))
        x, y = start + gap
        dx, dy = step - 2 * gap
        axes.arrow(
            x,
            y,
            dx,
            dy,
            width=width,
            length_includes_head=True,
            color=RECEIVES,
            alpha=0.7,
            linewidth=0,
            head_width=width + map_size * 0.008,
            head_length=min(map_size * 0.014, length * 0.25),
        )


def _positions(countries: Mapping[str, str]) -> dict[str, Floats]:
    """Place each party on the map. Parties that share a country are set side by side."""
    points = {}
    taken: list[str] = []
    for name, country in sorted(countries.items()):
        if found := find_area(country):
            latitude, longitude = area(found.country).position
            points[name] = np.array([longitude * _LONGITUDE_SCALE + 1.5 * taken.count(found.country), latitude])
            taken.append(found.country)
    return points


def coverage(run: Run, rows_shown: int = 30) -> str | None:
    """Draw the estimated hours of each border and day, as SVG."""
    if not run.coverage:
        return None
    period = Period.parse(run.terms.reference)
    rows = _coverage_rows(run, period, rows_shown)
    ticks = _day_ticks(period)
    colours = LinearSegmentedColormap.from_list("gaps", ["#f0b48c", "#8f2d00"]).with_extremes(under="#dfeaf2")
    with drawing(0.4 + 0.13 * len(rows), left=0.14, bottom_in=0.25) as drawn:
        axes = drawn.axes
        # A day has 48 hours, counting both directions.
        axes.imshow(list(rows.values()), cmap=colours, vmin=0.5, vmax=48, aspect="auto", interpolation="none")
        for y, border in enumerate(rows):
            axes.text(-0.01, y, border, transform=axes.get_yaxis_transform(), ha="right", va="center")
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.set_yticks([])
    return drawn.svg


def _coverage_rows(run: Run, period: Period, rows_shown: int) -> dict[str, list[int]]:
    """Give each day's estimated hours for the worst borders first. All others share one row, with their highest."""
    ranked = sorted(run.coverage, key=lambda border: (-sum(run.coverage[border].values()), border))
    named = ranked
    if len(ranked) > _FEW_BORDERS:
        named = [border for border in ranked if run.coverage[border]][:rows_shown]
    days = [day.isoformat() for day in period.days]
    rows = {}
    others = []
    for border in ranked:
        estimated_h = [run.coverage[border].get(day, 0) for day in days]
        if border in named:
            rows[border] = estimated_h
        else:
            others.append(estimated_h)
    if others:
        label = f"{len(others)} other borders" if named else f"{len(others)} borders"
        rows[label] = np.max(others, axis=0).tolist()
    return rows


def _day_ticks(period: Period) -> dict[int, str]:
    """Label the first and every fifth day of a month, or each month of a longer period, by the day's position."""
    ticks = {}
    for position, day in enumerate(period.days):
        if period.is_month:
            if day.day == 1 or day.day % 5 == 0:
                ticks[position] = str(day.day)
        elif day.day == 1:
            ticks[position] = MONTHS[day.month - 1][:3]
    return ticks
