"""Against a loopback server that replays invented replies in the services' layouts."""

import json
import threading
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlparse

import pytest

from documents import EIC, market_document, period
from itc.core.periods import Period
from itc.ingest.fetch import client
from itc.ingest.fetch.needs import needs_of
from itc.ingest.fetch.services import service_named
from support import column, configure, edit, exported, hourly, itc, new_workspace, refusal, settings, stored, supply

pytestmark = pytest.mark.slow
TOKEN = "invented-token-0123"
ACK = (
    "<Acknowledgement_MarketDocument><Reason><code>999</code><text>{}</text></Reason></Acknowledgement_MarketDocument>"
)
FORWARD = {(EIC["FR"], EIC["CH"]), (EIC["CH"], EIC["IT"])}


def entsoe_reply(asked, flow_mw=200):
    start, end = (
        f"{datetime.strptime(asked[key], '%Y%m%d%H%M'):%Y-%m-%dT%H:%MZ}" for key in ("periodStart", "periodEnd")
    )
    code = asked["documentType"]
    if code == "A11":
        ends = asked["out_Domain"], asked["in_Domain"]
        return market_document(code, [(*ends, period(start, end, {1: flow_mw * (ends in FORWARD)}), "")])
    if code == "A44":
        return market_document(
            code, [(*[asked["in_Domain"]] * 2, period(start, end, {1: 50}, value="price.amount"), "")]
        )
    return market_document(
        code, [(asked.get("outBiddingZone_Domain") or asked["in_Domain"], "", period(start, end, {1: 1800}), "")]
    )


def energy_charts_reply(path, asked):
    start, end = (datetime.fromisoformat(asked[key]) for key in ("start", "end"))
    imports_gw = {"ch": {"France": 0.2, "Italy": -0.2}, "fr": {"Switzerland": -0.2}, "it": {"Switzerland": 0.2}}
    values, unit = (
        (imports_gw[asked["country"]], "GW") if path.endswith("cbpf") else ({"Load": 1800, "Nuclear": 1800}, "MW")
    )
    times = (start + timedelta(hours=n) for n in range((end - start) // timedelta(hours=1) + 1))
    reply = {
        "endpoint": path[4:],
        "country": asked["country"],
        "unit": unit,
        "series": [{"id": n, "name": n} for n in values],
    }
    return json.dumps(reply | {"data": [{"timestamp": time.isoformat(), "values": values} for time in times]})


@pytest.fixture
def service(workspace, monkeypatch):
    """`script` holds replies that are sent before the usual ones; `waits` has what the client slept."""
    state = SimpleNamespace(asked=[], script=[], waits=[], flow_mw=200, released=threading.Event())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlparse(self.path)
            asked = dict(parse_qsl(address.query))
            state.asked.append(asked | {"token": self.headers["SECURITY_TOKEN"], "url": self.path})
            scripted = state.script.pop(0) if state.script else None
            if scripted in ("hang", "drop"):
                state.released.wait(1 if scripted == "hang" else 0)
                return
            status, headers, body = scripted or (200, {}, None)
            if body is None:
                body = (
                    entsoe_reply(asked, state.flow_mw)
                    if "documentType" in asked
                    else energy_charts_reply(address.path, asked)
                )
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for variable in ("ITC_ENTSOE_URL", "ITC_ENERGY_CHARTS_URL"):
        monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("ENTSOE_TOKEN", TOKEN)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=state.waits.append, monotonic=client.time.monotonic))
    configure(workspace, "borders.csv", "from,to\nFR,CH\nCH,IT\n")
    yield state
    state.released.set()
    server.shutdown()


@pytest.mark.parametrize("source", ["entsoe", "energy-charts"])
def test_a_fetched_month_settles_and_is_not_fetched_again(workspace, service, source):
    assert itc("fetch", source, "2025-01", "--json", workspace=workspace).json["gaps"] == []
    assert hourly(workspace, "FR", "CH") == [200] * 744
    assert column(workspace.settle("2025-01"), "due_eur")["CH"] == 29760
    before, requests = stored(workspace), len(service.asked)
    assert workspace.fetch(source, "2025-01").already_there == requests == len(service.asked)
    assert stored(workspace) == before
    assert workspace.rerun("provisional-2025-01").matches


def test_chunks_are_short_and_half_open_and_prices_come_only_when_needed(workspace, service):
    edit(workspace, "costs.csv", "2025,actual,CH,35040,100", "2025,actual,CH,35040,")
    workspace.fetch("entsoe", "2025-01")
    assert {(asked["periodStart"], asked["periodEnd"]) for asked in service.asked} == {
        ("202501010000", "202501170000"),
        ("202501170000", "202502010000"),
    }
    assert {asked["in_Domain"] for asked in service.asked if asked["documentType"] == "A44"} == {EIC["CH"]}
    assert min(service.waits) >= 60 / 400


def test_the_token_is_neither_shown_nor_stored(workspace, service, monkeypatch):
    service.script = [(400, {}, ACK.format(f"Bad request with {TOKEN}"))]
    result = itc("fetch", "entsoe", "2025-01", workspace=workspace)
    assert (result.status, {asked["token"] for asked in service.asked}) == (1, {TOKEN})
    assert TOKEN not in result.out + result.err + "".join(asked["url"] for asked in service.asked)
    assert not any(TOKEN.encode() in file.read_bytes() for file in workspace.path.rglob("*") if file.is_file())
    service.script = [(401, {}, "")]
    assert "Check the token" in refusal(workspace.fetch, "entsoe", "2025-01")
    monkeypatch.delenv("ENTSOE_TOKEN")
    assert "ENTSOE_TOKEN" in refusal(workspace.fetch, "entsoe", "2025-01")


@pytest.mark.parametrize(
    ("script", "waits_s"),
    [
        ([(429, {"Retry-After": "7"}, "<html>")], [7]),
        ([(429, {}, "<html>")], [600]),
        ([(503, {}, ""), "drop", "hang"], [2, 4, 8]),
    ],
)
def test_limits_and_passing_faults_are_waited_out(workspace, service, script, waits_s):
    service.script = script
    assert workspace.fetch("entsoe", "2025-01", timeout_s=0.5).gaps == []
    assert [wait for wait in service.waits if wait > 1] == waits_s


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        ([(200, {}, ACK.format("No matching data found"))], "no data"),
        ([(200, {}, ACK.format("The amount of requested data exceeds the limit"))], "rejected"),
        ([(200, {}, "<Publication_MarketDocument><ty")], "rejected"),
        ([(500, {}, "")] * 4, "unreachable"),
    ],
)
def test_an_empty_or_failed_chunk_is_a_gap_and_is_asked_for_again(workspace, service, script, outcome):
    service.script = script
    fetched = workspace.fetch("entsoe", "2025-01")
    assert [(gap.start, gap.outcome) for gap in fetched.gaps] == [("2025-01-01T00:00Z", outcome)]
    assert fetched.failed == (outcome != "no data")
    assert min(exported(workspace)["CH", "FR"]) == "2025-01-17T00:00Z"
    assert "CH->FR 384 h" in refusal(workspace.settle, "2025-01")
    assert workspace.fetch("entsoe", "2025-01").fetched == 1
    assert workspace.settle("2025-01").posted
    assert workspace.check().sound


def test_a_break_loses_nothing_that_has_arrived(workspace, service):
    service.script = [None] * 5 + [(401, {}, "")]
    refusal(workspace.fetch, "entsoe", "2025-01")
    assert workspace.fetch("entsoe", "2025-01").fetched == len(service.asked) - 1


def test_a_dead_service_is_given_up_on(workspace, service):
    service.script = ["drop"] * 100
    assert len(workspace.fetch("entsoe", "2025-01").gaps) == 20
    assert len(service.asked) == 3 * client.ATTEMPTS


def test_revised_values_come_with_restate(workspace, service):
    workspace.fetch("entsoe", "2025-01")
    service.flow_mw = 150
    assert workspace.fetch("entsoe", "2025-01", restate=True).replaced == 2 * 744
    assert set(hourly(workspace, "FR", "CH")) == {150}


@pytest.mark.xdist_group("prefect")
def test_the_monthly_flow_can_fetch_first(workspace, service, prefect_client):
    result = itc("run", "month", "2025-01", "--fetch", "energy-charts", "--json", workspace=workspace).json
    assert result["parties"][0]["due_eur"] == "29760.00"


def test_a_reply_with_holes_is_asked_for_until_it_is_whole(workspace, service):
    short = {"documentType": "A11", "out_Domain": EIC["CH"], "in_Domain": EIC["FR"]}
    service.script = [(200, {}, entsoe_reply(short | {"periodStart": "202501010000", "periodEnd": "202501100000"}))]
    fetched = workspace.fetch("entsoe", "2025-01")
    assert ([gap.reason for gap in fetched.gaps], fetched.failed) == (["168 of its 384 hours have holes"], False)
    assert [workspace.fetch("entsoe", "2025-01").fetched for _ in range(2)] == [1, 0]
    assert len(hourly(workspace, "CH", "FR")) == 744


@pytest.mark.parametrize(
    ("body", "outcome"), [('{"detail":"Not Found"}', "rejected"), ("no content available", "no data")]
)
def test_a_wrong_address_is_an_error(workspace, service, body, outcome):
    service.script = [(404, {}, body)] * 6
    assert {gap.outcome for gap in workspace.fetch("energy-charts", "2025-01").gaps} == {outcome}


def chunks_for(source, folder, parties, borders=None):
    workspace, month = new_workspace(folder, parties), Period.parse("2025-01")
    edit(workspace, "costs.csv", "35040,100", "35040,")
    if borders:
        configure(workspace, "borders.csv", borders)
    chunks = service_named(source).chunks(needs_of(workspace.config(), month), month.hours("UTC"))
    return {chunk.name.partition("_")[2].partition("_2025")[0]: chunk for chunk in chunks}


def test_split_countries_are_asked_for_at_matching_levels(tmp_path, service):
    asked = chunks_for("entsoe", tmp_path, ("DKW:DK1", "DKE:DK2", "DE", "SE"), "from,to\nDE,DK\nDK,SE\n")
    from_denmark = {name.removeprefix("flow_") for name in asked if name.startswith("flow_DK")}
    assert from_denmark == {"DK1_DE_LU", "DK2_DE_LU", "DK1_SE3", "DK2_SE4", "DK1_DK2", "DK2_DK1"}


@pytest.mark.parametrize(("source", "load"), [("entsoe", "load"), ("energy-charts", "public_power")])
def test_great_britains_load_is_not_asked_for(tmp_path, service, source, load):
    asked = chunks_for(source, tmp_path, ("GB", "AL"))
    assert (asked[f"{load}_GB"].parameters, "NESO" in asked[f"{load}_GB"].why_not) == (None, True)
    assert asked[f"{load}_NIE"].parameters
    assert (asked["price_AL"].parameters is None) == (source == "energy-charts")


def test_energy_charts_series_are_matched_by_their_id(workspace):
    def reply(endpoint, unit, names):
        series = [{"id": key, "name": name} for key, name in names.items()]
        data = [{"timestamp": "2025-01-01T00:00Z", "values": dict.fromkeys(names, 1)}]
        content = {"endpoint": endpoint, "country": "ie", "unit": unit, "series": series, "data": data}
        return supply(workspace, json.dumps(content), f"{endpoint}.json").files[0].series

    assert [s.kind for s in reply("public_power", "MW", {"load": "Last", "residual_load": "Rest"})] == ["load"]
    assert reply("cbpf", "GW", {"north_ireland": "Nordirland", "sum": "Summe"})[0].from_area == "NIE"
    assert reply("price", "No Unit", {"price": "Price"})[0].kind == "price"


@pytest.mark.xdist_group("prefect")
def test_the_timetable_fetches_a_forecasts_months_and_the_year_before_its_clearing(
    workspace, service, prefect_client, monkeypatch
):
    settings(workspace, extra="fetch: energy-charts\n")
    periods = []
    monkeypatch.setattr("itc.flows.timetable.fetch_period", lambda *arguments: periods.append(arguments[2:]))
    itc("run", "due", "--today", "2026-01-25", workspace=workspace)
    assert periods[0] == ("2023-11..2024-10", 2025)
    months = workspace.fetch("energy-charts", periods[0][0], forecast_year=2025)
    assert (months.gaps, workspace.forecast(2025).run.run) == ([], "forecast-2025-v1")
    workspace.fetch("energy-charts", 2025)
    itc("run", "due", "--today", "2026-01-25", workspace=workspace)
    assert ("2025", None) in periods
