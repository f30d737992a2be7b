"""The whole of `config/`, read from bytes so that a run and its audit see the same thing."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import TypeVar

from itc.core.choices import Basis
from itc.core.errors import Faults, Refusal
from itc.core.periods import Period
from itc.core.resources import shipped_config
from itc.inputs.config import tables
from itc.inputs.config.accounts import ACCOUNTS, BankAccount, account_row, check_accounts
from itc.inputs.config.expectations import EXPECTATIONS, read_expectations
from itc.inputs.config.rulebooks import load_rulebook
from itc.inputs.config.settings import DEFAULT_RULEBOOK, Settlement
from itc.inputs.config.settings_file import read_settlement
from itc.inputs.config.unread_files import unread_files
from itc.inputs.parsing.containers import is_clutter, read_bytes
from itc.inputs.parsing.records import Layout, Record, read_records

SETTLEMENT = "settlement.yaml"
_GUESSED_NAMES = ("settings.yaml", "settings.yml", "config.yaml", "config.yml")
TABLES = ("parties", "borders", "costs", "assets")
_NO_SETTLEMENT = (
    f"There is no config/{SETTLEMENT}, so the rulebook is {DEFAULT_RULEBOOK}, a draft that never came into force. "
    "Write that file, with the line `rulebook: NAME`."
)
Built = TypeVar("Built")


@dataclass(frozen=True)
class Config:
    """A workspace's settings and tables, with the bytes that they were read from."""

    files: Mapping[str, bytes]
    settlement: Settlement
    parties: list[tables.Party]
    borders: list[tables.Border] | None
    costs: list[tables.Cost]
    assets: list[tables.Asset]
    notes: list[str]
    monthly_costs: list[tables.Cost] = field(default_factory=list)
    accounts: list[BankAccount] = field(default_factory=list)

    @property
    def timezone(self) -> str:
        """Name the time zone in which the settlement's days begin."""
        return self.settlement.timezone

    def parties_in(self, year: int) -> list[tables.Party]:
        """List one row for each party, by code: the row of this year, or else the nearest."""

        def years_away(party: tables.Party) -> int:
            first_year = (party.first_day or date.min).year
            last_year = (party.last_day or date.max).year
            return max(first_year - year, year - last_year, 0)

        # The nearest row of a party comes last, and so replaces the others.
        rows = {party.party: party for party in sorted(self.parties, key=years_away, reverse=True)}
        return [rows[code] for code in sorted(rows)]

    def months_with_members(self, year: int) -> list[Period]:
        """List the months of a year in which some party is a member."""
        months = []
        for month in Period.of(year).months:
            if any(party.is_member_between(month.first_day, month.last_day) for party in self.parties):
                months.append(month)
        return months

    def first_day_with_members(self, year: int) -> date:
        """Find the day whose members a forecast takes: 1 January, unless the first party joins later in the year."""
        whole_year = Period.of(year)
        first_days = []
        for party in self.parties:
            if party.is_member_between(whole_year.first_day, whole_year.last_day):
                first_days.append(max(party.first_day or date.min, whole_year.first_day))
        return min(first_days, default=whole_year.first_day)

    def cost_of(self, year: int, basis: Basis, party: str) -> tables.Cost | None:
        """Find a party's costs for a whole year, if they are given."""
        return self._costs.get((year, basis, party))

    def assets_of(self, year: int, basis: Basis, party: str) -> list[tables.Asset]:
        """List a party's assets for a year."""
        return self._assets.get((year, basis, party), [])

    @cached_property
    def _costs(self) -> dict[tuple[int, Basis, str], tables.Cost]:
        return {cost.key: cost for cost in self.costs}

    @cached_property
    def _assets(self) -> dict[tuple[int, Basis, str], list[tables.Asset]]:
        grouped: dict[tuple[int, Basis, str], list[tables.Asset]] = {}
        for asset in self.assets:
            grouped.setdefault(asset.key, []).append(asset)
        return grouped


def load_config(folder: Path) -> Config:
    """Read and check the whole folder, with a note on each file that looks meant to be read and is not."""
    names = [SETTLEMENT, EXPECTATIONS]
    for table in (*TABLES, "accounts"):
        names.extend(f"{table}{suffix}" for suffix in (".csv", ".xlsx"))
    config = parse_config(_read_existing(folder, names))
    if unread := unread_files(folder, names):
        return replace(config, notes=[*config.notes, *unread])
    return config


def _read_existing(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    """Read those of the named files that exist."""
    return {name: read_bytes(folder / name) for name in names if (folder / name).exists()}


def load_settlement(folder: Path) -> Settlement:
    """Read only `settlement.yaml`, for work that does not need the tables, which may still be unfinished."""
    files = _read_existing(folder, [SETTLEMENT])
    return read_settlement(files.get(SETTLEMENT, b""))


def load_accounts(folder: Path) -> list[BankAccount]:
    """Read only the bank accounts, for work that must go on while another table has a fault."""
    files = _read_existing(folder, (SETTLEMENT, "accounts.csv", "accounts.xlsx"))
    encoding = read_settlement(files.pop(SETTLEMENT, b"")).encoding
    accounts = []
    for name, data in files.items():
        for record in read_records(f"config/{name}", data, ACCOUNTS, None, encoding):
            accounts.append(account_row(record))
    return accounts


def misnamed_settlement(folder: Path) -> Path | None:
    """Find a file that was evidently meant to be `settlement.yaml`."""
    names = {path.name.lower(): path for path in folder.iterdir() if not is_clutter(path.name)}
    close = [name for name in names if Path(SETTLEMENT).stem in name]
    if not close:
        close = get_close_matches(SETTLEMENT, names, cutoff=0.8)
    if not close:
        close = [name for name in names if name in _GUESSED_NAMES]
    return names[close[0]] if close else None


def parse_config(files: Mapping[str, bytes]) -> Config:
    """Read and check a config from its files' bytes, and refuse it with all its faults at once."""
    return _parse(tuple(sorted(files.items())))


@lru_cache(maxsize=4)
def _parse(contents: tuple[tuple[str, bytes], ...]) -> Config:
    """Do the work of `parse_config`, on an argument that can be the key of a cache."""
    files = dict(contents)
    faults = Faults()
    settlement = Settlement()  # the defaults serve to check the tables if the file has a fault
    notes = [] if SETTLEMENT in files else [_NO_SETTLEMENT]
    with faults.collecting():
        settlement = read_settlement(files.get(SETTLEMENT, b""), notes)

    def rows(table: str, layout: Layout, build: Callable[[Record], Built]) -> list[Built]:
        """Build the sound rows of one table, and collect the faults of the others."""
        names = [name for name in files if name.startswith(f"{table}.")]
        built = []
        with faults.collecting():
            if len(names) > 1:
                raise Refusal(f"config/{names[0]} and config/{names[1]} both exist. Keep one.")
            for name in names:
                for record in read_records(f"config/{name}", files[name], layout, notes, settlement.encoding):
                    with faults.collecting():
                        built.append(build(record))
        return built

    parties = rows("parties", tables.PARTIES, tables.party_row)
    borders = rows("borders", tables.BORDERS, tables.border_row)
    costs = rows("costs", tables.COSTS, tables.cost_row)
    assets = rows("assets", tables.ASSET_LIST, tables.asset_row)
    with faults.collecting():
        read_expectations(files.get(EXPECTATIONS, b""))
    accounts = rows("accounts", ACCOUNTS, account_row)
    check_accounts(accounts, [party.party for party in parties], faults, notes)
    tables.check_parties(parties, faults)
    tables.check_borders(borders, faults)
    tables.check_costs(costs, faults)
    faults.refuse_if_any()
    return Config(
        files=files,
        settlement=settlement,
        parties=parties,
        borders=borders or None,
        costs=[cost for cost in costs if not cost.month],
        assets=assets,
        notes=notes,
        monthly_costs=[cost for cost in costs if cost.month],
        accounts=accounts,
    )


@cache
def starting_borders() -> list[tables.Border]:
    """Read the borders that a new workspace starts with."""
    records = read_records("borders.csv", shipped_config("borders.csv").read_bytes(), tables.BORDERS)
    return [tables.border_row(record) for record in records]


def write_starting_config(folder: Path, rulebook_name: str = DEFAULT_RULEBOOK) -> list[Path]:
    """Write the files of a new config and list them. Refuse if one of them exists."""
    rulebook = load_rulebook(rulebook_name)
    paths = [folder / SETTLEMENT]
    paths.extend(folder / f"{table}.csv" for table in TABLES)
    if taken := [path for path in paths if path.exists()]:
        raise Refusal(f"{taken[0]} already exists, and is left as it is. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        path.write_text(starting_text(path.name, rulebook.name), encoding="utf-8")
    return paths


def starting_text(name: str, rulebook_name: str) -> str:
    """Give the text of one file of a new config, under this rulebook.

    A line that begins with `#NAME#` holds for the rulebook of that name, and is a comment under the others.
    """
    text = shipped_config(name).read_text(encoding="utf-8").replace(f"#{rulebook_name}# ", "")
    return re.sub(r"#\w+# ", "# ", text).replace(f"\nrulebook: {DEFAULT_RULEBOOK}", f"\nrulebook: {rulebook_name}")
