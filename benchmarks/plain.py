"""Baselines: what an analyst would write in pandas, with floats and no checks, and a bare DuckDB scan."""

from pathlib import Path

import numpy as np
import pandas as pd
from measuring import seconds


def hourly_means(inputs: str) -> pd.DataFrame:
    """Read the flows into one column for each direction. The sender's figure goes before the receiver's."""
    columns: dict[tuple[str, str], pd.Series] = {}
    for path in [*sorted(Path(inputs).glob("Import_*")), *sorted(Path(inputs).glob("Export_*"))]:
        side, own, _ = path.name.split("_")
        frame = pd.read_csv(path, index_col=0).drop(columns="sum")
        frame.index = pd.to_datetime(frame.index, utc=True)
        for other, values in frame.resample("h").mean().rename(columns={"UK": "GB"}).items():
            key = (own, other) if side == "Export" else (other, own)
            columns[key] = values.combine_first(columns[key]) if key in columns else values
    for path in Path(inputs).glob("flows-*"):
        frame = pd.read_csv(path, index_col="start", parse_dates=True)
        columns |= {key: group.flow_mw.resample("h").mean() for key, group in frame.groupby(["from", "to"])}
    return pd.DataFrame(columns)


def read(inputs: str) -> float:
    """Time the reading of the flows, in seconds."""
    return seconds(lambda: hourly_means(inputs))


def store(inputs: str, file: str) -> None:
    """Read the flows of 2024, and write them to one Parquet file."""
    flows = hourly_means(inputs).loc["2024"].fillna(0).rename_axis(index="hour", columns=["from", "to"])
    flows.stack(["from", "to"], future_stack=True).rename("mw").reset_index().to_parquet(file)


def _net_eur(flows: pd.DataFrame, load_mw: pd.Series, network_eur: pd.Series, losses_eur: pd.Series) -> pd.Series:
    """Calculate each party's net amount under the 2005 draft."""
    out = flows.rename(columns={"from": "party", "to": "other"})
    back = flows.rename(columns={"to": "party", "from": "other"}).assign(mw=lambda frame: -frame.mw)
    net = pd.concat([out, back]).groupby(["party", "other", "hour"], as_index=False).mw.sum()
    net = net[net.party.isin(load_mw.index)]
    fee = ~net.other.isin(load_mw.index)
    net = net.assign(x=net.mw.clip(lower=0), m=-net.mw.clip(upper=0), inner=net.mw * ~fee)
    hourly = net.assign(fee=net.m * fee).groupby(["party", "hour"])[["x", "m", "inner", "fee"]].sum()
    load = load_mw.reindex(hourly.index, level="party")
    transit = np.minimum(hourly.x, hourly.m)
    key = (transit / (transit + np.maximum(load, load + hourly.x - hourly.m))).groupby("party").mean()
    claim = (key * network_eur + key.clip(upper=0.15) * losses_eur) * flows.hour.nunique() / 8784
    fees = hourly.fee.groupby("party").sum()
    canf = hourly.inner.abs().groupby("party").sum()
    return claim - fees - (claim.sum() - fees.sum()) * canf / canf.sum()


def year(file: str, inputs: str, config: str, times: str) -> dict[str, float]:
    """Calculate twelve months on forecast costs and the year on actual ones. Give the time, and CH's net amount."""
    found = {}

    def calculate() -> None:
        flows = pd.read_parquet(file)
        load = pd.read_csv(f"{inputs}/load-yearly.csv", index_col="area").load_mwh / 8784
        assets = pd.read_csv(f"{config}/assets.csv").query("year == 2024")
        costs = pd.read_csv(f"{config}/costs.csv").query("year == 2024")
        assets = assets[assets.merchant == "no"].eval("eur = quantity * unit_cost_eur")
        network = assets.groupby(["basis", "party"]).eur.sum() * (0.06 / (1 - 1.06**-40) + 0.02)
        losses = costs.set_index(["basis", "party"]).eval("losses_mwh * loss_price_eur_per_mwh")
        for _, month in flows.groupby(flows.hour.dt.month):
            _net_eur(month, load, network["forecast"], losses["forecast"])
        found["net_eur"] = _net_eur(flows, load, network["actual"], losses["actual"])["CH"]

    return {"s": seconds(calculate, int(times))} | found


def from_the_files(inputs: str, file: str, config: str) -> None:
    """Read, store and calculate the year, as one script would."""
    store(inputs, file)
    year(file, inputs, config, "1")


def scan(lake: str) -> float:
    """Time one pass of DuckDB over the lake's flows, in seconds."""
    import duckdb

    files = [str(path) for path in Path(lake).glob("readings/kind=flow/*/*.parquet")]
    return seconds(lambda: duckdb.execute("SELECT max(COLUMNS(*)) FROM read_parquet(?)", [files]).fetchall(), 3)
