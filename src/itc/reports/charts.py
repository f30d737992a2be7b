"""The pictures of a settlement."""

import math
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from itc.core.areas import area, find_area
from itc.core.pages.pictures import PAYS, QUIET, RECEIVES, drawing, label_columns
from itc.core.pages.wording import MONTHS
from itc.core.periods import Period
from itc.core.readings import Floats
from itc.ledger.runs import Run

HOSTS_SHOWN = 5


def net_positions(net_eur: Mapping[str, Decimal]) -> str:
    ranked = sorted(net_eur, key=lambda party: (-net_eur[party], party))
    millions = [float(net_eur[party]) / 1e6 for party in ranked]
    with drawing(2.2, bottom_in=0.2 if sum(map(len, ranked)) <= 90 else 0.6) as drawn:
        drawn.axes.bar(range(len(ranked)), millions, color=[RECEIVES if value > 0 else PAYS for value in millions])
        drawn.axes.axhline(0, color=QUIET, linewidth=0.6)
        drawn.axes.set_ylabel("EUR million")
        label_columns(drawn.axes, ranked)
    return drawn.svg


def compared_positions(net_eur: Mapping[str, Mapping[str, Decimal]]) -> str:
    """One bar for each party and rulebook."""
    parties = sorted({party for amounts in net_eur.values() for party in amounts})
    width = 0.8 / len(net_eur)
    with drawing(2.8, bottom_in=0.2 if sum(map(len, parties)) <= 90 else 0.6) as drawn:
        for index, (name, amounts) in enumerate(net_eur.items()):
            millions = [float(amounts.get(party, 0)) / 1e6 for party in parties]
            drawn.axes.bar(np.arange(len(parties)) - 0.4 + (index + 0.5) * width, millions, width, label=name)
        drawn.axes.axhline(0, color=QUIET, linewidth=0.6)
        drawn.axes.set_ylabel("EUR million")
        drawn.axes.legend(frameon=False, ncols=len(net_eur))
        label_columns(drawn.axes, parties)
    return drawn.svg


def transit_by_month(run: Run) -> str | None:
    months, by_party = Period.parse(run.terms.reference).months, run.transit_by_month_mwh
    if len(months) == 1 or not by_party:
        return None
    gwh = {party: np.array([float(found.get(str(m), 0)) / 1000 for m in months]) for party, found in by_party.items()}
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
    """Arrows for the net flow between neighbours, on the rough positions of their countries."""
    homes = {member.party: area(member.areas[0]).country for member in run.terms.members}
    net_mwh: dict[tuple[str, str], float] = {}
    for e in run.exchanges:
        if not e.neighbour_is_party or e.party < e.neighbour:
            ends = e.party, e.neighbour
            net_mwh[ends] = net_mwh.get(ends, 0) + float(e.export_mwh - e.import_mwh)
    points = _positions({name: homes.get(name, name) for ends in net_mwh for name in ends})
    arrows = [
        (*(ends if mwh > 0 else ends[::-1]), abs(mwh))
        for ends, mwh in net_mwh.items()
        if mwh and set(ends) <= set(points)
    ]
    if not arrows:
        return None
    largest, span = max(mwh for *_, mwh in arrows), max(np.ptp(list(points.values()), axis=0).max(), 8)
    with drawing(5.4 if len(points) > 12 else 3.0, left=0.01, bottom_in=0.05) as drawn:
        axes = drawn.axes
        for sender, receiver, mwh in arrows:
            start, step = points[sender], points[receiver] - points[sender]
            gap = step / np.hypot(*step) * min(span * (0.019 if len(points) > 12 else 0.05), np.hypot(*step) * 0.35)
            width = span * (0.0012 + 0.009 * math.sqrt(mwh / largest))
            head = {"head_width": width + span * 0.008, "head_length": min(span * 0.014, np.hypot(*step) * 0.25)}
            axes.arrow(
                *(start + gap),
                *(step - 2 * gap),
                width=width,
                length_includes_head=True,
                color=RECEIVES,
                alpha=0.7,
                linewidth=0,
                **head,
            )
        for name, (x, y) in points.items():
            axes.text(
                x,
                y,
                name,
                ha="center",
                va="center",
                weight="bold" if name in homes else None,
                color="black" if name in homes else QUIET,
            )
        axes.set_aspect("equal", "datalim")
        axes.margins(0.06)
        axes.set_axis_off()
    return drawn.svg


def _positions(countries: Mapping[str, str]) -> dict[str, Floats]:
    """Place each party on the map. Parties that share a country are set side by side."""
    points = {}
    taken: list[str] = []
    for name, country in sorted(countries.items()):
        if found := find_area(country):
            latitude, longitude = area(found.country).position
            points[name] = np.array([longitude * 0.68 + 1.5 * taken.count(found.country), latitude])
            taken.append(found.country)
    return points


def coverage(run: Run, rows_shown: int = 30) -> str | None:
    """Borders with estimated hours, worst first; all the others share one row."""
    if not run.coverage:
        return None
    period = Period.parse(run.terms.reference)
    days = period.days
    ranked = sorted(run.coverage, key=lambda border: (-sum(run.coverage[border].values()), border))
    named = ranked if len(ranked) <= 12 else [border for border in ranked if run.coverage[border]][:rows_shown]
    grid = {border: [run.coverage[border].get(day.isoformat(), 0) for day in days] for border in ranked}
    rows = {border: grid.pop(border) for border in named}
    if grid:
        rows[f"{len(grid)} {'other ' * bool(named)}borders"] = np.max(list(grid.values()), axis=0).tolist()
    colours = LinearSegmentedColormap.from_list("gaps", ["#f0b48c", "#8f2d00"]).with_extremes(under="#dfeaf2")
    with drawing(0.4 + 0.13 * len(rows), left=0.14, bottom_in=0.25) as drawn:
        axes = drawn.axes
        axes.imshow(list(rows.values()), cmap=colours, vmin=0.5, vmax=48, aspect="auto", interpolation="none")
        for y, border in enumerate(rows):
            axes.text(-0.01, y, border, transform=axes.get_yaxis_transform(), ha="right", va="center")
        marked = [n for n, day in enumerate(days) if day.day == 1 or (period.is_month and day.day % 5 == 0)]
        axes.set_xticks(
            marked, [str(days[n].day) if period.is_month else MONTHS[days[n].month - 1][:3] for n in marked]
        )
        axes.set_yticks([])
    return drawn.svg
