"""What must not be guessed, dropped in silence, or take long to refuse. All data is invented."""

import io

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from documents import EIC, period
from support import FLOWS, chain, configure, dump, hourly, new_workspace, refusal, steady, supply, write

LOAD = ",Actual Load\n2025-01-01 00:00:00+00:00,900\n"
WEB = "MTU (UTC),Out Area,In Area,Physical Flow (MW)\n"


def web(*rows):
    return WEB + "".join(f"01/01/2025 00:00:00 - 01/01/2025 01:00:00,{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "home"),
    [
        ("load_no_2024.csv", "NO"),
        ("our_NO_figures.csv", "NO"),
        ("load_at_noon_nl.csv", "NL"),
        ("fix_it.csv", None),
        ("TO_BE_CHECKED.csv", None),
    ],
)
def test_an_everyday_word_is_no_country(workspace, name, home):
    if home:
        assert supply(workspace, LOAD, name).files[0].series[0].from_area == home
    else:
        assert "--home" in refusal(supply, workspace, LOAD, name)


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("FR_export_forecast.csv", dump({"CH": [1]}), "--kind"),
        ("FR_price_forecast.csv", ",0\n2025-01-01 00:00:00+00:00,9\n", "forecast"),
        ("FR_capacity.csv", ",Nuclear\n2025-02-01 00:00:00+00:00,9\n", "capacit"),
        ("FR.csv", ",Nuclear,Solar\n2025-01-01 00:00:00+01:00,9,1\n", "installed capacity"),
        ("FR.csv", ",BUGEY 2,BUGEY 3\n,Nuclear,Nuclear\n2025-02-01 00:00:00+00:00,9,9\n", "single plants"),
        ("UA_prices.csv", ",0\n2025-01-01 00:00:00+00:00,4000\n", "UAH"),
        ("UK_load.csv", LOAD, "NESO"),
    ],
)
def test_other_results_do_not_pass_as_measurements(workspace, name, content, says):
    assert says in refusal(supply, workspace, content, name)


def test_great_britain_and_northern_ireland_add_up_from_separate_files(tmp_path):
    workspace = new_workspace(tmp_path, ("GB", "IE"))
    supply(workspace, dump({"IE": [500]}), "GB_export.csv")
    supply(workspace, dump({"IE": [150]}), "NIE_export.csv")
    assert hourly(workspace, "GB", "IE") == [650]


def test_an_unknown_area_refuses_a_file_only_on_a_partys_border(workspace):
    ingested = supply(workspace, web("FR,CH,5", "Atlantis,CH,n/e", "Lemuria,GE,7"))
    assert "'Lemuria'" in ingested.files[0].notes[0]
    assert "borders on CH" in refusal(supply, workspace, web("FR,CH,5", "Atlantis,CH,1"))


def test_every_series_is_counted_or_named(tmp_path):
    workspace = chain(tmp_path)
    supply(workspace, steady({"CH,IT_NORD": 200, "NO,SE": 1, "IT_NORD,IT_CNOR": 1}))
    supply(workspace, steady({"IT_SUD": 5, "PL": 5}, column="load_mw"), "more.csv")
    supply(workspace, steady({"FR,CH": 5}, column="scheduled_mw"), "schedules.csv")
    named = {(r["kind"], r["series"].partition(",")[0]): r["reason"] for r in workspace.validate("2025-01").left_out}
    assert named.pop(("flow", "CH->IT_NORD")) == "The same energy is counted from CH->IT, by country."
    assert named.pop(("flow", "IT_NORD->IT_CNOR")) == "It lies inside the party IT."
    assert named.pop(("flow", "NO->SE")) == named.pop(("load", "PL")) == "It belongs to no member."
    reverses = {("flow", "IT_NORD->CH"), ("flow", "IT_CNOR->IT_NORD"), ("flow", "SE->NO")}
    assert named.keys() == {("load", "IT_SUD"), ("schedule", "all"), *reverses}


def schedule(*series, head="<type>A09</type>"):
    hour = ("2025-01-01T00:00Z", "2025-01-01T01:00Z")
    body = "".join(
        f"<TimeSeries><mRID>{n}</mRID><out_Domain.mRID>{EIC['FR']}</out_Domain.mRID>"
        f"<in_Domain.mRID>{EIC[to]}</in_Domain.mRID><marketAgreement.type>{contract}</marketAgreement.type>"
        f"<measurement_Unit.name>MAW</measurement_Unit.name>{period(*hour, {1: mw})}</TimeSeries>"
        for n, (to, contract, mw) in enumerate(series)
    )
    return f"<Schedule_MarketDocument>{head}{body}</Schedule_MarketDocument>"


def test_the_trades_of_a_schedule_are_added_unless_it_has_a_total(workspace):
    trades = [("CH", "A01", 100), ("CH", "A07", 20), ("FR", "A01", 999), ("IT", "A01", 5), ("IT", "A05", 8)]
    series = supply(workspace, schedule(*trades)).files[0].series
    assert {each.to_area: each.total_mwh for each in series} == {"CH": 120, "IT": 8}
    assert "cancelled" in refusal(supply, workspace, schedule(head="<docStatus><value>A09</value></docStatus>"))


def test_only_what_was_scheduled_counts_and_only_once(workspace):
    head = "<type>A09</type><process.processType>A02</process.processType>"
    assert "intraday changes" in refusal(supply, workspace, schedule(("CH", "A01", 20), head=head))
    point = "<Point><position>1</position><quantity>1</quantity></Point></Period>"
    assert "interval twice" in refusal(supply, workspace, schedule(("CH", "A01", 1)).replace("</Period>", point))
    text = schedule(("CH", "A01", 300), ("CH", "A01", 100), ("CH", "A01", 200), ("IT", "A01", 500), ("IT", "A01", 30))
    text = text.replace("<mRID>0</mRID>", "<mRID>0</mRID><objectAggregation>A01</objectAggregation>")
    text = text.replace("<mRID>3</mRID>", "<mRID>3</mRID><businessType>A27</businessType>")
    assert {each.to_area: each.total_mwh for each in supply(workspace, text).files[0].series} == {"CH": 300, "IT": 30}


def test_a_total_leaves_the_other_hours_to_the_trades(workspace):
    total, _, trade = schedule(("CH", "A05", 8), ("CH", "A01", 5)).partition("</TimeSeries>")
    later = trade.replace("T01:00Z", "T02:00Z").replace("T00:00Z", "T01:00Z")
    assert supply(workspace, f"{total}</TimeSeries>{later}").files[0].series[0].total_mwh == 13


@pytest.mark.parametrize(
    ("heading", "name", "flags", "expected"),
    [
        ("time,CH", "FR_import.csv", {"from_area": "FR", "to_area": "CH"}, ("flow", "FR", "CH")),
        ("start,value", "a.csv", {"from_area": "FR", "to_area": "CH"}, ("flow", "FR", "CH")),
        ("Timestamp (UTC),MW", "a.csv", {"kind": "load", "home": "FR"}, ("load", "FR", "")),
        ("time,FR", "a.csv", {"kind": "load"}, ("load", "FR", "")),
    ],
)
def test_flags_say_what_a_bare_series_is(workspace, heading, name, flags, expected):
    (series,) = supply(workspace, f"{heading}\n2025-01-01T00:00Z,5\n", name, **flags).files[0].series
    assert (series.kind, series.from_area, series.to_area) == expected


@pytest.mark.parametrize("heading", ["Price (CHF)", "price_pln", "load_twh", "LoadGW"])
def test_a_bare_series_in_another_unit_is_refused(workspace, heading):
    kind = "load" if "oad" in heading else "price"
    assert "another unit" in refusal(supply, workspace, f"time,{heading}\n2025-01-01T00:00Z,5\n", kind=kind, home="FR")


@pytest.mark.parametrize("cell", ["A1048576", "XFD1048576", "XFD900"])
def test_a_stray_cell_is_named_before_the_sheet_is_unfolded(workspace, cell):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(FLOWS.strip().split(","))
    book.active[cell] = 1
    book.save(file)
    assert cell in refusal(supply, workspace, file.getvalue(), "a.xlsx")


def test_a_parquet_file_that_unfolds_beyond_its_size_is_refused_unread(workspace):
    piece = pa.table({name: pa.repeat(1, 10**6) for name in FLOWS.strip().split(",")})
    with pq.ParquetWriter(workspace.path / "a.parquet", piece.schema) as writer:
        for _ in range(9):
            writer.write_table(piece)
    assert "9,000,000 rows" in refusal(workspace.ingest, workspace.path / "a.parquet")


def test_a_huge_settlement_file_is_refused_unparsed(workspace):
    configure(workspace, "settlement.yaml", "".join(f"key{n}: 1\n" for n in range(50_000)))
    assert "128 KiB" in refusal(workspace.config)


def test_grid_tables_take_the_workspaces_encoding(workspace):
    configure(workspace, "settlement.yaml", "rulebook: wwt\nencoding: cp1250\n")
    buses = "bus,country,generation_mw,load_mw\nŁódź,FR,5,0\nb,CH,0,5\n"
    write(workspace.path / "grid" / "buses.csv", buses.encode("cp1250"))
    write(workspace.path / "grid" / "branches.csv", "branch,from,to,x_pu,km\nl,Łódź,b,0.1,10\n")
    assert workspace.ingest_grid(workspace.path / "grid", 2025)["buses"] == 2
