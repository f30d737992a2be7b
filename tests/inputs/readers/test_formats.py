"""Invented files in the layouts of public sources."""

import io
import json
import zipfile
from datetime import datetime

import pytest
import xlsxwriter

from documents import EIC, market_document, period
from itc.inputs.parsing import limits
from itc.inputs.readers import read_file
from itc.inputs.readers.base import Hints
from support import FLOWS, dump, refusal, rows_of

START_S = 1735689600  # 2025-01-01T00:00Z


def read(content, name="file", **hints):
    data = content if isinstance(content, bytes) else content.encode()
    found = (series for document in read_file(name, data, Hints(**hints)) for series in document.series)
    return {
        f"{key} {key.side}": [
            ((s - START_S) // 60, v / 1e6) for s, v in zip(r.start_s.tolist(), r.value_e6.tolist(), strict=True)
        ]
        for key, r in found
    }


def test_a03_holds_each_value_to_the_next_point_but_not_across_a_hole():
    periods = period("00:00", "01:00", {1: 5, 4: 7}, 15) + period("03:00", "05:00", {1: 9})
    expected = [(0, 5), (15, 5), (30, 5), (45, 7), (180, 9), (240, 9)]
    assert read(market_document("A11", [("FR", "CH", periods, "")])) == {"flow FR->CH platform": expected}
    assert len(read(market_document("A11", [("FR", "CH", periods, "")], curve="A01"))["flow FR->CH platform"]) == 3


def test_a_repeated_position_counts_once_and_a_conflicting_one_is_refused():
    twice = period("00:00", "02:00", [(1, 5), (1, 5)])
    assert read(market_document("A11", [("FR", "CH", twice, "")])) == {"flow FR->CH platform": [(0, 5), (60, 5)]}
    assert "contradicts" in refusal(
        read, market_document("A11", [("FR", "CH", period("00:00", "02:00", [(1, 5), (1, 6)]), "")])
    )


def test_day_ahead_and_total_schedules_stay_apart():
    series = [
        (
            "FR",
            "CH",
            period("00:00", "01:00", {1: mw}),
            f"<contract_MarketAgreement.type>{code}</contract_MarketAgreement.type>",
        )
        for code, mw in (("A01", 1), ("A05", 3))
    ]
    assert read(market_document("A09", series)) == {
        "schedule FR->CH day_ahead": [(0, 1)],
        "schedule FR->CH platform": [(0, 3)],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "file:///etc/hostname">]><a>&e;</a>', "entities are never resolved"),
        ("<!doctype html><html></html>", "a web page"),
        ("<a>" * 40 + "</a>" * 40, "nested more than 32"),
        ("<a>" * 4000 + "</a>" * 4000, "too deep"),
        (market_document("A11", [("FR", "CH", period("00:00", "01:00", {1: 5}), "")])[:-30], "cut short"),
        (market_document("A11", [("FR", "CH", period("00:00", "01:00", {2: 5}), "")]), "position from 1 to 1"),
        (market_document("A11", [("FR", "CH", period("00:00", "01:00", {1: -5}), "")]), "is negative"),
        (
            market_document(
                "A11", [("FR", "CH", period("00:00", "01:00", {1: 5}).replace("2025-01-01T01", "2099-01-01T01"), "")]
            ),
            "at most",
        ),
        (
            market_document("A11", [("FR", "CH", period("00:00", "01:00", {1: 5}), "")]).replace(
                EIC["FR"], "10Y1001A1001A63L"
            ),
            "exists until 2018-09-30",
        ),
        (market_document("A61", []), "type 'A61' are not read"),
        ("<Acknowledgement_MarketDocument/>", "an acknowledgement"),
        ("<Unavailability_MarketDocument/>", "an outage document"),
    ],
)
def test_xml_refusals(content, message):
    assert message in refusal(read, content)


NEW_WEB = "MTU,Out Area,In Area,Physical Flow (MW)\n01/01/2025 00:00:00 - 01/01/2025 01:00:00,BZN|FR,BZN|CH,5\n"


def test_a_new_web_export_takes_its_zone_from_its_name_or_the_flag():
    assert "--timezone" in refusal(read, NEW_WEB, "renamed.csv")
    assert (
        read(NEW_WEB, "GUI_202501010000-202501020000.csv")
        == read(NEW_WEB, timezone="UTC")
        == {"flow FR->CH platform": [(0, 5)]}
    )
    assert read(NEW_WEB, "GUI_202412312300-202501012300.csv") == {"flow FR->CH platform": [(-60, 5)]}


def test_an_old_web_export_of_capacities_or_schedules_is_no_flow():
    text = '"Time (UTC)","BZN|FR > BZN|CH [MW]"\n"01.01.2025 00:00 - 01.01.2025 01:00","5"\n'
    assert list(read(text, "Scheduled Commercial Exchanges.csv")) == ["schedule FR->CH platform"]
    assert "speaks of 'forecast'" in refusal(read, text, "Forecasted Transfer Capacities.csv")


def test_smard_exchanges_need_their_kind_and_imports_have_a_minus():
    text = "Datum von;Datum bis;Schweiz (Export) [MWh];Schweiz (Import) [MWh]\n"
    text += "01.01.2025 01:00;x;1.000;-2,5\n01.01.2025 01:15;x;1;-\n"
    assert "--kind flow or --kind schedule" in refusal(read, text)
    assert read(text, "Physikalischer_Stromfluss.csv") == {
        "flow DE->CH sender": [(0, 4000), (15, 4)],
        "flow CH->DE receiver": [(0, 10)],
    }
    assert "load forecast" in refusal(
        read, "Start date;End date;grid load [MWh];Residual load [MWh]\nJan 1, 2025 1:00 AM;x;1;1\n"
    )


def test_energy_charts_version_1():
    flows = json.dumps(
        {
            "unix_seconds": [START_S, START_S + 3600],
            "countries": [{"name": "Switzerland", "data": [0.5, -0.25]}, {"name": "sum", "data": [1, 1]}],
        }
    )
    assert "--home" in refusal(read, flows, "cbpf.json")
    assert read(flows, "cbpf_fr_2025.json") == {
        "flow CH->FR receiver": [(0, 500), (60, 0)],
        "flow FR->CH sender": [(0, 0), (60, 250)],
    }
    types = [
        "Load",
        "Residual load",
        "Nuclear",
        "Hydro pumped storage consumption",
        "Cross border electricity trading",
        "Renewable share of load",
    ]
    power = json.dumps({"unix_seconds": [START_S], "production_types": [{"name": name, "data": [7]} for name in types]})
    assert list(read(power, home="FR")) == ["load FR platform", "generation FR (NUCLEAR) platform"]


def test_entsoe_py_load_and_bare_series():
    assert read(
        ",Forecasted Load,Actual Load\n2025-01-01 01:00:00+01:00,1,2\n2025-01-01 02:00:00+01:00,1,0\n", "load_FR.csv"
    ) == {"load FR platform": [(0, 2)]}
    assert "load forecast" in refusal(read, ",Forecasted Load\n2025-01-01 00:00:00+00:00,1\n", "FR.csv")
    assert "--kind price" in refusal(read, ",0\n2025-01-01 00:00:00+00:00,1\n", "FR.csv")
    assert list(read(dump({"CH": [1]}), "scheduled_exports_FR.csv")) == ["schedule FR->CH sender"]


def workbook(rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        book.add_worksheet("Notes").write("A1", "Read me")
        sheet = book.add_worksheet("Flows")
        for index, row in enumerate(rows, 2):
            sheet.write_row(index, 1, row)
    return data.getvalue()


CLEAN = "start,from,to,flow_mw\n2025-01-13T00:00Z,FR,CH,1234.5\n2025-01-13T01:00Z,FR,CH,-1.125\n"
AS_SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page and title rows": ("Flüsse, Januar\n\n" + CLEAN).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "german": "sep=;\nStart;From;To;Flow (MW)\n13.01.2025 01:00;fr;ch;1.234,5\n;;;\n13.01.2025 02:00; FR ;CH;-1,125\n",
    "french": "start;from;to;flow_mw\n13/01/2025 01:00;France;Switzerland;1\u202f234,5\n"
    "13/01/2025 02:00;FR;CH;−1,125\n",
    "american": 'start,from,to,flow_mw\n1/13/2025 1:00 AM,FR,CH,"1,234.5"\n1/13/2025 2:00 AM,FR,CH,-1.125\n',
    "joined files": CLEAN.replace("1234.5\n", "1234.5\nstart,from,to,flow_mw\n"),
    "xlsx": workbook(
        [
            ["start", "from", "to", "flow_mw"],
            *([datetime(2025, 1, 13, h), "FR", "CH", mw] for h, mw in ((1, 1234.5), (2, -1.125))),
        ]
    ),
}


@pytest.mark.parametrize("saved", AS_SAVED)
def test_files_as_people_save_them_give_the_clean_files_result(saved):
    assert read(AS_SAVED[saved], timezone="Europe/Brussels") == read(CLEAN)


def test_flags_settle_what_is_ambiguous():
    text = "start;from;to;flow_mw\n01/02/2025 00:00;FR;CH;1.234\n"
    assert read(text, timezone="UTC", date_order="mdy", decimal="point") == {"flow FR->CH own": [(1440, 1.234)]}
    assert read(text, timezone="UTC", date_order="dmy", decimal="comma") == {"flow FR->CH own": [(31 * 1440, 1234)]}


def test_archives_that_unpack_too_far_are_refused(monkeypatch):
    def zipped(content):
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a", content)
        return data.getvalue()

    assert "unpacks to more than 64 MiB" in refusal(read, zipped(bytes(70 * 2**20)))
    assert "nested too deeply" in refusal(read, zipped(zipped(zipped(zipped(FLOWS + rows_of("FR,CH", [1]))))))
    monkeypatch.setattr(limits, "UNFOLDED_READINGS", 100)
    assert "unfold into more" in refusal(
        read, "start,end,from,to,flow_mw\n2025-01-01T00:00Z,2025-02-01T00:00Z,FR,CH,1\n"
    )
