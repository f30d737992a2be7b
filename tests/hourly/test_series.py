"""The series of a period are kept, and built again when they must be."""

from dataclasses import replace
from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest
from hourly.series import JANUARY, Shelf, membership

from itc.hourly import series, tables
from itc.hourly.scope import ScheduleScope, Scope
from itc.inputs.config.options import Gaps

SCOPE = Scope(JANUARY.period, "UTC", membership("CH", "FR"), None, ScheduleScope.NONE, Gaps.ESTIMATE, 0.05)


@pytest.fixture
def shelf(monkeypatch):
    """FR sends 30 MWh to CH in the first hour, and 50 in the third."""
    made = Shelf()
    made.add("FR,CH", [30, None, 50])
    monkeypatch.setattr(series, "Catalogue", lambda _: made)
    return made


@pytest.fixture
def lake(shelf, tmp_path):
    return SimpleNamespace(derived=tmp_path)


def sent_mwh(built):
    """What the stored table has from FR to CH in the first three hours."""
    stored = pq.read_table(built.tables.hourly["flows"])
    return [energy_wh / 1_000_000 for energy_wh in stored["b_to_a_wh"][:3].to_pylist()]


def test_the_same_readings_are_not_built_twice(lake, monkeypatch):
    built = series.build_hourly_series(lake, SCOPE)
    monkeypatch.delattr(tables, "build")
    kept = series.build_hourly_series(lake, SCOPE)
    assert kept.summary == built.summary
    assert kept.borders == [("CH", "FR")]
    assert sent_mwh(kept) == [30, 40, 50]


def test_a_new_reading_is_taken_in(lake, shelf):
    series.build_hourly_series(lake, SCOPE)
    shelf.add("FR,CH", [7], at=1)
    assert sent_mwh(series.build_hourly_series(lake, SCOPE)) == [30, 7, 50]


def test_each_scope_keeps_its_own_series(lake):
    estimated = series.build_hourly_series(lake, SCOPE)
    zeroed = series.build_hourly_series(lake, replace(SCOPE, gaps=Gaps.ZERO))
    assert sent_mwh(estimated) == [30, 40, 50]
    assert sent_mwh(zeroed) == [30, 0, 50]


@pytest.mark.parametrize("name", ["flows.parquet", "series.json"])
def test_a_changed_or_missing_file_is_made_again(lake, name):
    path = series.build_hourly_series(lake, SCOPE).folder / name
    content = path.read_bytes()
    path.write_bytes(b"damaged")
    series.build_hourly_series(lake, SCOPE)
    assert path.read_bytes() == content
    path.unlink()
    series.build_hourly_series(lake, SCOPE)
    assert path.read_bytes() == content


def test_a_rulebook_that_needs_no_flows_has_no_tables_and_estimates_nothing(lake):
    built = series.build_hourly_series(lake, replace(SCOPE, flows=False))
    assert built.tables.hourly == {}
    assert built.summary.estimated_share == 0
