"""Writes the model's inputs as the files that a user would supply."""

from itc import Workspace
from itc.core.digests import file_digest
from simulation.model import BORDERS, PARTIES, Slip
from support import configure, settings, write

GRID_RULEBOOKS = ("wwt", "florence")
LOAD_MW = 2000
_OPTIONS = {
    "etso2003": {"schedules": "physical"},
    "eu838": {"schedules": "physical", "perimeter_fee_eur_per_mwh": 1},
    "florence": {"line_cost_eur_per_km": 100_000},
}
_COSTS_HEADER = "year,basis,party,month,losses_mwh,loss_price_eur_per_mwh,network_cost_eur,transit_losses_mwh\n"


def slips_under(rulebook):
    """List the slips that change what a rulebook bills."""
    if rulebook == "eu838":
        return list(Slip)
    if rulebook == "florence":
        return [Slip.CENTS]
    return [Slip.KILOWATT_HOURS, Slip.CENTS]


class Files:
    """A workspace, and the means to give it data and config."""

    def __init__(self, folder, rulebook, recovery):
        (folder / "config").mkdir(parents=True)
        self.workspace = Workspace(folder)
        self.rulebook = rulebook
        self.recovery = recovery
        self.deliveries = 0
        self.write_settings()

    def write_settings(self, extra=""):
        options = _OPTIONS.get(self.rulebook, {})
        settings(self.workspace, self.rulebook, extra, recovery=self.recovery, netting="hourly", **options)

    def write_config(self, inputs):
        parties = "party,cost_group,areas,from,until\n"
        for party, tenure in inputs.tenures.items():
            parties += f"{party},high,{party},{tenure.first_day},{tenure.last_day}\n"
        costs = _COSTS_HEADER
        assets = "year,basis,party,asset,quantity,unit_cost_eur\n"
        for (year, basis), by_party in inputs.costs.items():
            for party, own in by_party.items():
                costs += _cost_rows(f"{year},{basis},{party}", own)
                assets += f"{year},{basis},{party},bay_380_220,3,2000000\n"
        configure(self.workspace, "parties.csv", parties)
        configure(self.workspace, "costs.csv", costs)
        configure(self.workspace, "assets.csv", assets)

    def deliver(self, flows_mw, restate=False):
        """Ingest the readings of some months. Gives the name by which the last of them can be withdrawn."""
        self.deliveries += 1
        folder = self.workspace.path / "sent" / str(self.deliveries)
        if self.rulebook in GRID_RULEBOOKS:
            for month, flows in flows_mw.items():
                buses = write(folder / str(month) / "buses.csv", _buses(flows))
                write(buses.with_name("branches.csv"), _branches())
                self.workspace.ingest_grid(buses.parent, month, restate=restate)
            return file_digest(buses)[:16]
        flows = write(folder / f"flows-{self.deliveries}.csv", _flows(flows_mw))
        if not restate:
            write(folder / "load.csv", _load(flows_mw))
        self.workspace.ingest(folder, restate=restate)
        return flows.name


def _cost_rows(key, costs):
    volume = costs.percent * (1000 if costs.slip is Slip.KILOWATT_HOURS else 1)
    price = 5000 if costs.slip is Slip.CENTS else 50
    network_cost_eur = 87_600 * volume * (100 if costs.slip is Slip.CENTS else 1)
    if not costs.by_month:
        return f"{key},,{350 * volume},{price},{network_cost_eur},{12 * volume}\n"
    monthly_mwh = 12 * volume if costs.slip is Slip.YEAR_IN_EVERY_MONTH else volume
    return "".join(f"{key},{month},,{price},,{monthly_mwh}\n" for month in range(1, 13))


def _span(month):
    return f"{month.first_day}T00:00Z,{month.shifted(1).first_day}T00:00Z"


def _flows(flows_mw):
    text = "start,end,from,to,flow_mw\n"
    for month, flows in flows_mw.items():
        for (source, sink), flow_mw in zip(BORDERS, flows, strict=True):
            text += f"{_span(month)},{source},{sink},{flow_mw}\n"
    return text


def _load(months):
    rows = [f"{_span(month)},{party},{LOAD_MW}\n" for month in months for party in PARTIES]
    return "start,end,area,load_mw\n" + "".join(rows)


def _buses(flows):
    """Give each country a generator and a load, whose difference is its net export."""
    exports_mw = dict.fromkeys((*PARTIES, "GB"), 0)
    for (source, sink), flow_mw in zip(BORDERS, flows, strict=True):
        exports_mw[source] += flow_mw
        exports_mw[sink] -= flow_mw
    text = "bus,country,kv,generation_mw,load_mw\n"
    for country, export_mw in exports_mw.items():
        text += f"{country}1,{country},380,{LOAD_MW + export_mw},0\n{country}2,{country},380,0,{LOAD_MW}\n"
    return text


def _branches():
    text = "branch,from,to,r_pu,x_pu,km\n"
    for country in (*PARTIES, "GB"):
        text += f"{country},{country}1,{country}2,0.001,0.01,200\n"
    for source, sink in BORDERS:
        text += f"{source}-{sink},{source}2,{sink}1,0.001,0.05,100\n"
    return text
