"""Takes returned workbooks into `config/`. The tables as they were are kept in `config/earlier/`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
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
from itc.lake.uploads import uploads_from_paths
from itc.settlement.costs.figures import configured_figures, with_swing
from itc.settlement.costs.references import SUSPECT_FACTOR, references_in_config

EARLIER = "earlier"
_ASSET_VALUE = "asset_value_eur"
_TYPED_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
Key = tuple[int, Basis, str]  # the year, basis and party of a row, as `Cost.key` and `Asset.key` give them


class Change(NamedTuple):
    """One returned figure, beside last year's and the one that the config had."""

    party: str
    year: int
    basis: Basis
    cost: str
    last_year: Decimal | None
    before: Decimal | None  # in the config
    new: Decimal | None

    @property
    def is_suspect(self) -> bool:
        """Say whether the figure is several times larger or smaller than last year's."""
        if not self.last_year or self.new is None:
            return False
        return not abs(self.last_year) / SUSPECT_FACTOR < abs(self.new) < abs(self.last_year) * SUSPECT_FACTOR

    def as_row(self) -> dict[str, object]:
        """Give the fields as a table's row, with the change since last year in per cent."""
        percent = None
        if self.last_year and self.new is not None:
            percent = round(float(self.new / self.last_year - 1) * 100, 1)
        return self._asdict() | {"change_percent": percent, "suspect": self.is_suspect}


@dataclass(frozen=True)
class Taken:
    """What the returned workbooks change in the config, and whose figures are still awaited."""

    changes: list[Change]
    awaited: list[str]  # members that still lack a figure
    kept: list[Path] = field(default_factory=list)  # the tables as they were
    doubts: dict[Change, str] = field(default_factory=dict)  # figures that look like slips, and what each is far from


def take_forms(folder: Path, paths: Sequence[Path], replace: bool, dry_run: bool) -> Taken:
    """Merge returned workbooks into the config in `folder`: all of them, or none.

    A figure that the config already has is changed only with `replace`.
    """
    config = load_config(folder)
    costs, assets = _read_forms(paths, config)
    files = dict(config.files)
    if costs:
        _merge_into(files, "costs", tables.COSTS, costs, config.settlement.encoding)
    if assets:
        _merge_into(files, "assets", tables.ASSET_LIST, assets, config.settlement.encoding)
    after = parse_config(files)
    keys = sorted({row.key for row in (*costs, *assets)})
    changes: list[Change] = []
    for key in keys:
        changes += _changes(key, config, after)
    if not replace:
        _refuse_clashes(changes)
    awaited = _awaited_parties(keys, after)
    is_new = any(change.before != change.new for change in changes)
    doubts = _doubts(changes, after)
    kept = []
    if is_new and not dry_run:
        kept = _write_config(folder, dict(config.files), files)
    return Taken(changes, awaited, kept, doubts)


def _refuse_clashes(changes: list[Change]) -> None:
    """Refuse if a returned figure differs from one that the config already has."""
    clashes = []
    for change in changes:
        if change.before is not None and change.before != change.new:
            new = "none" if change.new is None else f"{change.new:,f}"
            clashes.append(
                f"{change.party}, {change.basis} {change.cost} of {change.year}: {change.before:,f} in the config, "
                f"{new} in the workbook."
            )
    if clashes:
        raise Refusal("The config has other figures for these. If the workbooks are right, give --replace.", *clashes)


def _awaited_parties(keys: list[Key], config: Config) -> list[str]:
    """List the members that still lack a cost, in the years and bases that were returned."""
    awaited = set()
    for year, basis in {(year, basis) for year, basis, _ in keys}:
        for tenure in Membership.of(config, Period.of(year)).members:
            if _lacks_a_cost((year, basis, tenure.party), config):
                awaited.add(tenure.party)
    return sorted(awaited)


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
    """Name a figure as `Change.cost` does. The month 0 stands for the whole year."""
    return f"{cost} in month {month}" if month else cost


def _lacks_a_cost(key: Key, config: Config) -> bool:
    """Say whether the party has no figure at all, or none for a cost that the rulebook needs."""
    year, _, _ = key
    # A month's label begins with the name of its cost.
    given = {label.partition(" ")[0] for label in _figures(key, config)}
    return not given or not given.issuperset(config.settlement.rules(year).rulebook.costs)


def _refuse_typed_thousands(document: Document, header: Header) -> None:
    """Refuse a sheet with a text such as 12.345, which is twelve thousand to half of Europe. A true number is clear."""
    if not document.sheet:
        return
    for line, cells in document.rows(header):
        for text in cells:
            if _TYPED_THOUSANDS.fullmatch(text):
                raise Refusal(f"{document.place(line)}: the text {both_readings(text)}. Enter it as a number.")


def _read_forms(paths: Sequence[Path], config: Config) -> tuple[list[Cost], list[Asset]]:
    """Read the filled-in rows of all workbooks. One refusal lists the faults of them all."""
    faults = Faults()
    costs: list[Cost] = []
    assets: list[Asset] = []
    first_files: dict[Key, str] = {}
    known = {party.party for party in config.parties}
    for upload in uploads_from_paths(paths, Hints()):
        own_costs: list[Cost] = []
        own_assets: list[Asset] = []
        faults_before = len(faults.found)
        with faults.collecting():
            for document in unpack(upload.name, upload.load(), config.settlement.encoding):
                _read_sheet(document, own_costs, own_assets)
        if not own_costs and not own_assets and len(faults.found) == faults_before:
            faults.add(f"{upload.name}: no figure is filled in. Ask for it again, or leave the file out.")
        last_rows = {row.key: row for row in (*own_costs, *own_assets)}
        for key, row in last_rows.items():
            if row.party not in known:
                faults.add(f"{row.place}: {row.party} is not in parties.csv. {nearest(row.party, known)}")
                continue
            first_file = first_files.setdefault(key, upload.name)
            if first_file != upload.name:
                faults.add(f"{first_file} and {upload.name} are both for {row.party}. Leave one of them out.")
        costs += own_costs
        assets += own_assets
    faults.refuse_if_any()
    return costs, assets


def _read_sheet(document: Document, costs: list[Cost], assets: list[Asset]) -> None:
    """Add a sheet's filled-in rows to `costs` or `assets`. Those before a refused row stay, to be checked too."""
    header = document.find_header(lambda row: {"year", "basis", "party"} <= set(row.keys))
    if not header:
        return
    _refuse_typed_thousands(document, header)
    if "asset" in header.keys:
        for record in records_under(document, header, tables.ASSET_LIST):
            if record.text("quantity", "") or record.text("unit_cost_eur", ""):
                assets.append(tables.asset_row(record))
    else:
        for record in records_under(document, header, tables.COSTS):
            cost = tables.cost_row(record)
            if any(value is not None for value in cost.values.values()):
                costs.append(cost)


def _merge_into(
    files: dict[str, bytes], table: str, layout: Layout, rows: Sequence[Cost] | Sequence[Asset], encoding: str
) -> None:
    """Replace a table's files by one CSV file, in which `rows` take the place of those with the same keys.

    Other rows keep their cells, and the comments at the top stay.
    """
    old = {name: data for name, data in files.items() if name.startswith(f"{table}.")}
    records: list[Record] = []
    for name, data in old.items():
        del files[name]
        records += read_records(name, data, layout, None, encoding)
    returned_keys = {row.key for row in rows}
    parse_row = tables.cost_row if layout is tables.COSTS else tables.asset_row
    lines = [_cells_of_record(record, layout) for record in records if parse_row(record).key not in returned_keys]
    lines += [_cells_of_row(row) for row in rows]
    columns: list[str] = []
    for cells in lines:
        columns += [name for name in cells if name and name not in columns]
    files[f"{table}.csv"] = (_top_comments(old, encoding) + csv_text(lines, columns)).encode()


def _top_comments(files: dict[str, bytes], encoding: str) -> str:
    """Collect the comment lines with which the CSV files begin."""
    comments = ""
    for name, data in files.items():
        if not name.endswith(".csv"):
            continue
        text = as_utf8(data, name, encoding)[0].decode()
        for line in text.splitlines():
            if not line.startswith("#"):
                break
            comments += f"{line}\n"
    return comments


def _cells_of_row(row: Cost | Asset) -> dict[str, object]:
    """Give a returned row's cells by column."""
    cells: dict[str, object] = {"year": row.year, "basis": row.basis, "party": row.party}
    if isinstance(row, Cost):
        cells.update(row.values)
        if row.month:
            cells["month"] = row.month
    else:
        cells["asset"] = row.asset
        cells["quantity"] = row.quantity
        cells["unit_cost_eur"] = row.unit_cost_eur
        cells["merchant"] = "yes" if row.merchant else "no"
    return cells


def _cells_of_record(record: Record, layout: Layout) -> dict[str, object]:
    """Give the cells of a row that stays. Its numbers are parsed, so that they are written like the new ones."""
    cells: dict[str, object] = {}
    for name, text in record.cells.items():
        cells[name] = record.optional_number(name) if name in layout.numbers else text
    return cells


def _figures(key: Key, config: Config) -> dict[str, Decimal]:
    """Collect a party's figures by label: its costs, the quantity of each kind of asset, and the assets' value."""
    found = {}
    for row in (*config.costs, *config.monthly_costs):
        if row.key != key:
            continue
        for cost, value in row.values.items():
            if value is not None:
                found[_label(cost, row.month)] = value
    lines = config.assets_of(*key)
    for line in lines:
        label = f"{line.asset} (merchant)" if line.merchant else line.asset
        found[label] = found.get(label, Decimal(0)) + line.quantity
    if lines:
        found[_ASSET_VALUE] = total(line.quantity * (line.unit_cost_eur or 0) for line in lines if not line.merchant)
    return found


def _changes(key: Key, before: Config, after: Config) -> Iterator[Change]:
    """Give a change for each figure that the party has in either config, even if it stays the same."""
    year, basis, party = key
    last = _figures((year - 1, Basis.ACTUAL, party), before) or _figures((year - 1, Basis.FORECAST, party), before)
    old = _figures(key, before)
    new = _figures(key, after)
    for name in new | old:
        yield Change(party, year, basis, name, last.get(name), old.get(name), new.get(name))


def _write_config(folder: Path, old: dict[str, bytes], new: dict[str, bytes]) -> list[Path]:
    """Copy the files that change to `earlier/`, then write the new ones. Return the paths of the copies."""
    kept = []
    for name, data in old.items():
        if data != new.get(name):
            copy = _free_path(folder / EARLIER, name)
            write_atomically(copy, data)
            kept.append(copy)
    for name, data in new.items():
        if data != old.get(name):
            write_atomically(folder / name, data)
    for name in old.keys() - new.keys():
        (folder / name).unlink()
    return kept


def _free_path(folder: Path, name: str) -> Path:
    """Put the lowest number before `name` that gives a path which does not exist yet."""
    number = 1
    while (folder / f"{number}-{name}").exists():
        number += 1
    return folder / f"{number}-{name}"
