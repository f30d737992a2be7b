"""Takes returned workbooks into `config/`. The tables as they were are kept in `config/earlier/`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

from itc.core.choices import Basis
from itc.core.errors import Faults, Refusal, nearest
from itc.core.money import total
from itc.core.periods import Period
from itc.core.spreadsheets import csv_text
from itc.inputs.config import tables
from itc.inputs.config.folder import Config, load_config, parse_config
from itc.inputs.config.membership import Membership
from itc.inputs.config.tables import Asset, Cost
from itc.inputs.parsing.containers import unpack
from itc.inputs.parsing.document import Document, Header
from itc.inputs.parsing.numbers import both_readings
from itc.inputs.parsing.records import Layout, Record, read_records, records_under
from itc.inputs.parsing.text import as_utf8
from itc.inputs.readers.base import Hints
from itc.lake.disk import write_atomically
from itc.lake.uploads import uploads_from
from itc.settlement.costs.figures import configured_figures, with_swing
from itc.settlement.costs.references import SUSPECT_FACTOR, references_in_config

EARLIER = "earlier"
_ASSET_VALUE = "asset_value_eur"
Key = tuple[int, Basis, str]


class Change(NamedTuple):
    party: str
    year: int
    basis: Basis
    cost: str
    last_year: Decimal | None
    before: Decimal | None  # in the config
    new: Decimal | None

    @property
    def is_suspect(self) -> bool:
        if not self.last_year or self.new is None:
            return False
        return not abs(self.last_year) / SUSPECT_FACTOR < abs(self.new) < abs(self.last_year) * SUSPECT_FACTOR

    def as_row(self) -> dict[str, object]:
        percent = (
            round(float(self.new / self.last_year - 1) * 100, 1) if self.last_year and self.new is not None else None
        )
        return self._asdict() | {"change_percent": percent, "suspect": self.is_suspect}


@dataclass(frozen=True)
class Taken:
    changes: list[Change]
    awaited: list[str]  # members that still lack a figure
    kept: list[Path] = field(default_factory=list)  # the tables as they were
    doubts: dict[Change, str] = field(default_factory=dict)  # figures that look like slips, and what each is far from


def take_forms(folder: Path, paths: Sequence[Path], replace: bool, dry_run: bool) -> Taken:
    config = load_config(folder)
    costs, assets = _returned(paths, config)
    files = dict(config.files)
    for table, layout, rows in (("costs", tables.COSTS, costs), ("assets", tables.ASSET_LIST, assets)):
        if rows:
            old = {name: files.pop(name) for name in list(files) if name.startswith(f"{table}.")}
            files[f"{table}.csv"] = _merged(old, layout, rows, config.settlement.encoding)
    after, keys = parse_config(files), sorted({row.key for row in (*costs, *assets)})
    changes = [change for key in keys for change in _changes(key, config, after)]
    if not replace and (clashes := [c for c in changes if c.before is not None and c.before != c.new]):
        raise Refusal(
            "The config has other figures for these. If the workbooks are right, give --replace.",
            *(
                f"{c.party}, {c.basis} {c.cost} of {c.year}: {c.before:,f} in the config, "
                f"{'none' if c.new is None else f'{c.new:,f}'} in the workbook."
                for c in clashes
            ),
        )
    awaited = {
        tenure.party
        for year, basis in {key[:2] for key in keys}
        for tenure in Membership.of(after, Period.of(year)).members
        if _lacks_a_cost((year, basis, tenure.party), after)
    }
    is_new = any(change.before != change.new for change in changes)
    doubts = _doubts(changes, after)
    kept = _written(folder, dict(config.files), files) if is_new and not dry_run else []
    return Taken(changes, sorted(awaited), kept, doubts)


def _doubts(changes: list[Change], config: Config) -> dict[Change, str]:
    """Judge the figures as a run would, as far as the config alone allows."""
    doubts = {change: "last year's" for change in changes if change.is_suspect}
    by_label = {(change.year, change.basis, change.party, change.cost): change for change in changes}
    for year, basis, party in dict.fromkeys((change.year, change.basis, change.party) for change in changes):
        same_year = configured_figures(config, year, basis, party)
        for given in same_year:
            figure = with_swing(given, same_year)
            month = Period.parse(figure.month).first_day.month if figure.month else 0
            change = by_label.get((year, basis, party, _label(figure.cost, month)))
            references = references_in_config(config, year, basis, figure)
            sources = [reference.source for reference in references if reference.doubt_about(figure)]
            if change and sources:
                doubts.setdefault(change, " and ".join(sources))
    return doubts


def _label(cost: str, month: int) -> str:
    return f"{cost} in month {month}" if month else cost


def _lacks_a_cost(key: Key, config: Config) -> bool:
    given = {name.partition(" ")[0] for name in _figures(key, config)}
    return not given or not given >= set(config.settlement.rules(key[0]).rulebook.costs)


def _refuse_typed_thousands(document: Document, header: Header) -> None:
    """A true number in a sheet is clear. The text 12.345 is twelve thousand to half of Europe."""
    for line, cells in document.rows(header) if document.sheet else ():
        for text in (cell for cell in cells if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell)):
            raise Refusal(f"{document.place(line)}: the text {both_readings(text)}. Enter it as a number.")


def _returned(paths: Sequence[Path], config: Config) -> tuple[list[Cost], list[Asset]]:
    faults, costs, assets, seen = Faults(), list[Cost](), list[Asset](), dict[Key, str]()
    known = {party.party for party in config.parties}
    for upload in uploads_from(paths, Hints()):
        own_costs, own_assets, before = list[Cost](), list[Asset](), len(faults.found)
        with faults.collecting():
            for document in unpack(upload.name, upload.load(), config.settlement.encoding):
                if not (header := document.find_header(lambda row: {"year", "basis", "party"} <= set(row.keys))):
                    continue
                _refuse_typed_thousands(document, header)
                if "asset" in header.keys:
                    records = records_under(document, header, tables.ASSET_LIST)
                    own_assets += (
                        tables.asset_row(r) for r in records if r.text("quantity", "") or r.text("unit_cost_eur", "")
                    )
                else:
                    rows = map(tables.cost_row, records_under(document, header, tables.COSTS))
                    own_costs += (row for row in rows if any(value is not None for value in row.values.values()))
        if not (own_costs or own_assets or faults.found[before:]):
            faults.add(f"{upload.name}: no figure is filled in. Ask for it again, or leave the file out.")
        for key, row in {row.key: row for row in (*own_costs, *own_assets)}.items():
            if row.party not in known:
                faults.add(f"{row.place}: {row.party} is not in parties.csv. {nearest(row.party, known)}")
            elif seen.setdefault(key, upload.name) != upload.name:
                faults.add(f"{seen[key]} and {upload.name} are both for {row.party}. Keep the one that counts.")
        costs, assets = costs + own_costs, assets + own_assets
    faults.refuse_if_any()
    return costs, assets


def _merged(old: dict[str, bytes], layout: Layout, rows: Sequence[Cost] | Sequence[Asset], encoding: str) -> bytes:
    """Other rows keep their cells, and the comments at the top stay."""
    keys, build = {row.key for row in rows}, tables.cost_row if layout is tables.COSTS else tables.asset_row
    records = [record for name, data in old.items() for record in read_records(name, data, layout, None, encoding)]
    cells = [_plain(record, layout) for record in records if build(record).key not in keys]
    for row in rows:
        own: dict[str, object] = {"year": row.year, "basis": row.basis, "party": row.party}
        if isinstance(row, Cost):
            cells.append(own | row.values | ({"month": row.month} if row.month else {}))
        else:
            cells.append(
                own
                | {n: getattr(row, n) for n in ("asset", "quantity", "unit_cost_eur")}
                | {"merchant": "yes" if row.merchant else "no"}
            )
    texts = [as_utf8(data, name, encoding)[0].decode() for name, data in old.items() if name.endswith(".csv")]
    comments = "".join(
        f"{line}\n" for text in texts for line in takewhile(lambda x: x.startswith("#"), text.splitlines())
    )
    return (comments + csv_text(cells, [*dict.fromkeys(name for row in cells for name in row if name)])).encode()


def _plain(record: Record, layout: Layout) -> dict[str, object]:
    return {
        name: record.optional_number(name) if name in layout.numbers else text for name, text in record.cells.items()
    }


def _figures(key: Key, config: Config) -> dict[str, Decimal]:
    rows = [row for row in (*config.costs, *config.monthly_costs) if row.key == key]
    found = {_label(name, row.month): value for row in rows for name, value in row.values.items() if value is not None}
    if lines := config.assets_of(*key):
        for asset in dict.fromkeys(line.asset + " (merchant)" * line.merchant for line in lines):
            found[asset] = sum((x.quantity for x in lines if x.asset + " (merchant)" * x.merchant == asset), Decimal(0))
        found[_ASSET_VALUE] = total(line.quantity * (line.unit_cost_eur or 0) for line in lines if not line.merchant)
    return found


def _changes(key: Key, before: Config, after: Config) -> Iterator[Change]:
    year, basis, party = key
    last = _figures((year - 1, Basis.ACTUAL, party), before) or _figures((year - 1, Basis.FORECAST, party), before)
    old, new = _figures(key, before), _figures(key, after)
    for name in new | old:
        yield Change(party, year, basis, name, last.get(name), old.get(name), new.get(name))


def _written(folder: Path, old: dict[str, bytes], new: dict[str, bytes]) -> list[Path]:
    kept = []
    for name in (name for name in old if old[name] != new.get(name)):
        kept.append(next(path for n in count(1) if not (path := folder / EARLIER / f"{n}-{name}").exists()))
        write_atomically(kept[-1], old[name])
    for name in (name for name in new if new[name] != old.get(name)):
        write_atomically(folder / name, new[name])
    for name in old.keys() - new.keys():
        (folder / name).unlink()
    return kept
