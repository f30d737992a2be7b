"""Against a loopback server that replays invented replies in the services' layouts."""

import json
import threading
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlparse

import pytest

from documents import EIC, market_document, period
from itc.fetch import client
from support import column, configure, edit, exported, hourly, itc, refusal, stored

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
