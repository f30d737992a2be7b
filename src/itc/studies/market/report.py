"""The report of a market study."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from itc.core.digests import json_bytes
from itc.core.pages.content import Block, Section, beside, bullets, facts, heading, paragraph, picture, section, table
from itc.core.pages.output import as_html, as_pdf, content
from itc.core.pages.pictures import QUIET, drawing
from itc.core.pages.wording import fixed
from itc.grid.model_writer import model_tables
from itc.lake.disk import write_atomically
from itc.studies.market.choices import CapacityMethod, Design, Wind
from itc.studies.market.dispatch import VALUE_OF_LOAD_EUR_PER_MWH, Dispatch
from itc.studies.market.results import DesignResult, SensitivityRow
from itc.studies.market.study import PRICES_EUR_PER_MWH, Study
from itc.studies.market.wind import SCENARIOS

_SHORT: dict[str, str] = {Design.PHYSICAL: "physical", Design.NOTIONAL: "notional", Design.COUNTERTRADED: "two-step*"}

ASSUMPTIONS = (
    "Perimeter buses belong to the country that they hang on.",
    "The base case has no wind and exchanges least, with lines held to 90 % of their limit.",
    "In the base case and the two-step market, units of equal cost are loaded pro rata.",
    "The markets are offered the TTC itself, also where generation limits it.",
    "Before redispatch, a country's position is capped where a nodal dispatch would pay that price for a MW to leave "
    "it.",
    "Costs and savings count fuel. Penalties for shed load and spilled wind are shown apart.",
)


def write_report(study: Study, model_name: str, folder: Path) -> list[Path]:
    """Write the study as HTML, PDF and JSON, and its dispatches as a model. Returns the paths to show."""
    document = content(
        "Nodal against zonal pricing", _sections(study, model_name), "Study", f"Market study of {model_name}"
    )
    files = {
        "market.html": as_html(document),
        "market.pdf": as_pdf(document),
        "market.json": json_bytes(study.summary()),
    }
    files |= {f"snapshots/{name}": data for name, data in model_tables(study.as_model).items()}
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [*(folder / name for name in files if "/" not in name), folder / "snapshots"]


def _short(design: str) -> str:
    return _SHORT.get(design, str(design))


def _figure(column: str, value: object) -> str:
    """Format a number as the unit in its column's name asks. It is empty where a design has none."""
    if not isinstance(value, int | float):
        return ""
    if column.endswith("share"):
        return f"{fixed(value * 100, 1)} %"
    if column.endswith("per_mwh"):
        return fixed(value, 2)
    return fixed(value, 0)


def _listing(rows: Sequence[DesignResult], columns: Mapping[str, str]) -> Block | None:
    """Make a table with a row for each wind and design. `columns` maps the results' fields to their titles."""
    cells = []
    for row in rows:
        figures = [_figure(column, row.get(column)) for column in columns]
        cells.append([row["wind"], _short(row["design"]), *figures])
    return table(["Wind", "Design", *columns.values()], cells, "lw" + "r" * len(columns))


def _by_country(values: Mapping[tuple[str, str], float], places: int) -> Block | None:
    """Make a table of values that are keyed by country and design."""
    designs = list(dict.fromkeys(design for _, design in values))
    cells = []
    for country in sorted({country for country, _ in values}):
        cells.append([country, *(fixed(values[country, design], places) for design in designs)])
    return table(["Country", *map(_short, designs)], cells, "w" + "r" * len(designs))


def _sections(study: Study, model_name: str) -> Iterator[Section]:
    """Yield the report's sections in their order."""
    results = study.results
    yield _overview_section(study, results, model_name)
    yield _welfare_section(results)
    for wind in Wind:
        yield _wind_section(study, wind)
    yield _capacity_section(study)


def _overview_section(study: Study, results: list[DesignResult], model_name: str) -> Section:
    """Say what was studied and assumed, and what each design costs."""
    system = study.system
    settings = system.settings
    commitment = "every unit is on line"
    if settings.commitment:
        commitment = f"optimised to a gap of {settings.gap:g}, within {settings.time_limit_s:g} s"
    return section(
        "The study",
        facts(
            {
                "Model": f"{model_name}: {len(system.grid.buses):,} buses, {len(system.grid.branches):,} branches",
                "Load": f"{system.load_mw.sum():,.0f} MW, {settings.load_scale:.0%} of the model's",
                "Lines": f"derated to {settings.derate:.0%}",
                "Wind": ", ".join(
                    f"{name} {share * system.units.max_mw[system.is_wind].sum():,.0f} MW"
                    for name, share in SCENARIOS.items()
                ),
                "Commitment": commitment,
                "Designs": "physical and notional are the one-step zonal models. two-step is a zonal market "
                "with national "
                "redispatch. Where that is infeasible, two-step* lets net positions move as a last resort.",
            }
        ),
        bullets(system.notes),
        heading("Cost and transfers. Savings and more transfer are those of nodal pricing against the design"),
        _listing(
            results,
            {
                "cost_eur_per_h": "Fuel, EUR/h",
                "savings_eur_per_year": "Savings, EUR a year",
                "savings_share": "Savings",
                "transfers_mw": "Transfers, MW",
                "more_transfer_share": "More transfer",
                "lower_price_share": "Prices that fall",
            },
        ),
        paragraph(
            "A year is 8,760 of that hour. Prices that fall is the share of countries whose price is lower under "
            "nodal pricing."
        ),
        heading("The two-step savings depend on the price at which capacities are cut"),
        paragraph(
            "The default of EUR 50 was chosen after seeing results, so nearness to the paper's 1.1 to 3.6 % proves "
            "nothing."
        ),
        _sensitivity(study),
        heading("Assumed"),
        bullets(ASSUMPTIONS),
        *([heading("Without a result")] if study.failures else []),
        bullets(f"{failure.design}, {failure.wind} wind: {failure.reason}" for failure in study.failures),
    )


def _welfare_section(results: list[DesignResult]) -> Section:
    """Show who gains under each design, and what redispatch costs."""
    redispatched = [row for row in results if "redispatch_mw" in row]
    return section(
        "Prices, rent and welfare",
        paragraph(
            f"In EUR/h, with load valued at EUR {VALUE_OF_LOAD_EUR_PER_MWH:g}/MWh. Welfare is the two surpluses "
            f"and the rent, less redispatch."
        ),
        _listing(
            results,
            {
                "mean_price_eur_per_mwh": "Price, EUR/MWh",
                "consumer_surplus_eur_per_h": "Consumers",
                "producer_surplus_eur_per_h": "Producers",
                "congestion_rent_eur_per_h": "Congestion rent",
                "welfare_eur_per_h": "Welfare",
            },
        ),
        *([heading("Redispatch in the two-step model")] if redispatched else []),
        _listing(
            redispatched,
            {
                "redispatch_mw": "Upward, MW",
                "shed_mw": "Shed, MW",
                "countertraded_mw": "Countertraded, MW",
                "penalties_eur_per_h": "Penalties, EUR/h",
                "redispatch_at_cost_eur_per_h": "At cost, EUR/h",
                "redispatch_at_extreme_prices_eur_per_h": "At extreme prices",
            },
        ),
        picture(
            _prices_with_redispatch(results),
            "Mean price. The band adds the cost of redispatch, from at cost to at extreme prices.",
        ),
    )


def _wind_section(study: Study, wind: Wind) -> Section:
    """Show one wind's prices, line loading, transit and compensation under each design."""
    dispatches = [dispatch for dispatch in study.dispatches if dispatch.system.wind is wind]
    prices: dict[tuple[str, str], float] = {}
    for dispatch in dispatches:
        for party in dispatch.parties():
            prices[party["party"], dispatch.design] = party["price_eur_per_mwh"]
    transit_mw = {}
    wwt_millions = {}
    florence_millions = {}
    for row in study.compensation:
        if row["wind"] == wind:
            key = (row["party"], row["design"])
            transit_mw[key] = row["transit_mw"]
            wwt_millions[key] = float(row["wwt_eur"]) * 1e-6
            florence_millions[key] = float(row["florence_eur"]) * 1e-6
    tables = [
        ("Price, EUR/MWh, weighted by load", _by_country(prices, 2)),
        ("Transit, MW", _by_country(transit_mw, 0)),
        ("Net compensation under wwt, EUR million a year", _by_country(wwt_millions, 2)),
        ("Net compensation under florence, EUR million a year", _by_country(florence_millions, 2)),
    ]
    columns = [[heading(title), block] for title, block in tables if block]
    price_map = None
    for dispatch in dispatches:
        if dispatch.design is Design.NODAL:
            price_map = _price_map(dispatch)
    on_compensation = None
    if transit_mw:
        on_compensation = paragraph(
            "The compensation is that of a year of this hour, at the standard costs of the florence rulebook."
        )
    return section(
        f"Wind: {wind}",
        picture(price_map, "Nodal prices. Full lines are red."),
        picture(_loading(dispatches), "Line loading against the derated limit, from the most loaded line down."),
        on_compensation,
        beside(*columns[:2]),
        beside(*columns[2:]),
        new_page=True,
        anchor=wind.value,
    )


def _capacity_section(study: Study) -> Section:
    """List each border's transfer capacities by both methods."""
    scaled = study.capacities.by(CapacityMethod.DEMAND_SCALING)
    shifted = study.capacities.by(CapacityMethod.POSITION_SHIFT)
    shifted_ttc_mw = {(row["exporter"], row["importer"]): row["ttc_mw"] for row in shifted}
    cells = []
    for row in sorted(scaled, key=lambda row: (row["exporter"], row["importer"])):
        figures_mw = (row["base_mw"], row["ttc_mw"], shifted_ttc_mw[row["exporter"], row["importer"]], row["trm_mw"])
        cells.append([f"{row['exporter']} to {row['importer']}", *(fixed(mw, 0) for mw in figures_mw)])
    return section(
        "Transfer capacities, MW",
        table(["Border", "Base case", "TTC, demand scaling", "TTC, position shift", "TRM"], cells, "wrrrr"),
        new_page=True,
    )


def _sensitivity(study: Study) -> Block | None:
    """Make the table of the two-step savings, by wind and by the price at which capacities are cut."""
    found = {(row["viability_price_eur_per_mwh"], row["wind"]): row for row in study.sensitivity}

    def cell(row: SensitivityRow | None) -> str:
        if row is None or row["savings_share"] is None:
            return "no solution"
        shed = f", {row['shed_mw']:,.0f} MW shed" if row["shed_mw"] >= 0.5 else ""
        return f"{fixed(row['savings_share'] * 100, 1)} %{shed}"

    prices = sorted({*PRICES_EUR_PER_MWH, *(price for price, _ in found)})
    rows = []
    for price in prices:
        cells = [cell(found.get((price, wind))) for wind in SCENARIOS]
        rows.append([f"{price:g}", *cells])
    return table(["EUR/MWh", *(f"Wind: {wind}" for wind in SCENARIOS)], rows, "wrrrr")


def _prices_with_redispatch(results: list[DesignResult]) -> str | None:
    """Draw the paper's figure 9: mean prices against wind, with a band for the cost of redispatch."""
    nodal = [row for row in results if row["design"] == Design.NODAL]
    zonal = [row for row in results if row["design"] in (Design.TWO_STEP, Design.COUNTERTRADED)]
    if not zonal:
        return None
    with drawing(2.2, bottom_in=0.4) as drawn:
        for label, rows, style in (("nodal", nodal, "-o"), ("zonal market", zonal, "--s")):
            prices = [row["mean_price_eur_per_mwh"] for row in rows]
            drawn.axes.plot(_wind_percent(rows), prices, style, label=label, markersize=3)
        low = [row["price_with_redispatch_at_cost_eur_per_mwh"] for row in zonal]
        high = [row["price_with_redispatch_at_extremes_eur_per_mwh"] for row in zonal]
        drawn.axes.fill_between(_wind_percent(zonal), low, high, color=QUIET, alpha=0.3, label="with redispatch")
        drawn.axes.set(xlabel="wind, % of its capacity", ylabel="EUR/MWh")
        drawn.axes.legend(frameon=False)
    return drawn.svg


def _wind_percent(results: list[DesignResult]) -> list[float]:
    return [SCENARIOS[Wind(row["wind"])] * 100 for row in results]


def _price_map(dispatch: Dispatch) -> str | None:
    """Draw the buses coloured by price, and the full lines in red. Without coordinates there is no map."""
    from matplotlib.collections import LineCollection

    buses = dispatch.system.grid.buses
    branches = dispatch.system.grid.branches
    points = np.c_[buses.longitude, buses.latitude]
    placed = np.isfinite(buses.longitude + buses.latitude)
    if not placed.any():
        return None
    low, high = np.percentile(dispatch.price_eur_per_mwh, [1, 99])
    with drawing(4.4, left=0.01, bottom_in=0.05) as drawn:
        axes = drawn.axes
        segments = np.stack((points[branches.start], points[branches.end]), axis=1)
        axes.add_collection(LineCollection(list(segments), colors=QUIET, linewidths=0.2, rasterized=True, zorder=1))
        size = float(np.clip(12000 / placed.sum(), 3, 40))
        dots = axes.scatter(
            buses.longitude,
            buses.latitude,
            c=dispatch.price_eur_per_mwh,
            s=size,
            vmin=low - 0.5,
            vmax=high + 0.5,
            linewidths=0,
            rasterized=True,
            zorder=2,
        )
        axes.add_collection(
            LineCollection(list(segments[dispatch.congested]), colors="#d7191c", linewidths=1.4, zorder=3)
        )
        axes.figure.colorbar(dots, ax=axes, label="EUR/MWh", shrink=0.7, extend="both")
        axes.set_aspect(1 / max(np.cos(np.radians(np.nanmean(buses.latitude))), 0.2), "datalim")
        axes.set_axis_off()
    return drawn.svg


def _loading(dispatches: list[Dispatch]) -> str | None:
    """Draw each design's line loading, from the most loaded line down. Without limits there is no picture."""
    if not any(dispatch.loading.any() for dispatch in dispatches):
        return None
    with drawing(2.0, bottom_in=0.4) as drawn:
        for dispatch in dispatches:
            loading = np.sort(dispatch.loading[np.isfinite(dispatch.system.limit_mw)])[::-1] * 100
            drawn.axes.plot(
                np.linspace(0, 100, len(loading)),
                loading,
                linewidth=1,
                label=_short(dispatch.design),
            )
        drawn.axes.set(xlabel="% of the lines", ylabel="% of the limit", xlim=(0, 100), ylim=(0, 105))
        drawn.axes.legend(frameon=False)
    return drawn.svg
