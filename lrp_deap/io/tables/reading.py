"""An instance from its tables, with all their faults and open questions reported at once."""

from collections.abc import Mapping
from typing import Any

from lrp_deap import limits
from lrp_deap.errors import InputError, unknown
from lrp_deap.io.tables import choosing_sheets, competing, other_columns
from lrp_deap.io.tables.asking import UnsettledError
from lrp_deap.io.tables.cells import Cells, raise_faults
from lrp_deap.io.tables.choosing_sheets import Sources
from lrp_deap.io.tables.columns import OWNERS, listings, matrices, profiles, table_names
from lrp_deap.io.tables.listed import read_listing
from lrp_deap.io.tables.lookalikes import settle_lookalikes
from lrp_deap.io.tables.mapped_rows import apply_rules
from lrp_deap.io.tables.mapping import TableMapping
from lrp_deap.io.tables.network import read_network
from lrp_deap.io.tables.orders import Orders, give_way_to_orders
from lrp_deap.io.tables.plausibility import check_plausibility
from lrp_deap.io.tables.positions import check_positions
from lrp_deap.io.tables.profiles import adopt_classes, read_profiles
from lrp_deap.io.tables.records import Entry, read_period, read_records
from lrp_deap.io.tables.recurring import settle_recurring_costs
from lrp_deap.io.tables.settings import TABLES_VERSION, read_settings
from lrp_deap.io.tables.shared_ids import rename_depots
from lrp_deap.io.tables.sheet import Row, Sheet, title_of
from lrp_deap.io.tables.table import Table
from lrp_deap.io.tables.units import Units, readings
from lrp_deap.io.tables.weekdays import add_weekdays, adopt_weekdays
from lrp_deap.io.tables.windows import follow_the_clock
from lrp_deap.migrations.tables import keep_notes_of_earlier_version
from lrp_deap.model.instance import Instance, Levels, require_size

# Among the `changes`, it lets the depots be missing. One of this id then stands in for them.
TO_BE_PROPOSED = "(to be proposed)"
_AXES = "x", "y", "lat", "lon"
_REQUIRED = {
    "customers": ("id", "demand"),
    "depots": ("id",),
    "vehicles": ("id", "capacity"),
    "orders": ("date", "customer", "demand"),
    "links": ("from", "to"),
    "settings": ("key", "value"),
}
# Tables that `convert` wrote have these settings and no units, and mean exactly what they say.
_ALWAYS_WRITTEN = {"name", "periods", "detour", *(f"levels.{key}" for key in Levels.model_fields)}


def from_sheets(
    sources: Sources, name: str, changes: Mapping[str, Any], mapping: TableMapping
) -> Instance:
    """`changes` are the overrides that will follow. Raises UnsettledError if anything is open."""
    for section in mapping.tables.keys() - table_names():
        raise InputError(f"the mapping has an {unknown('table', section, table_names())}")
    found = choosing_sheets.match_tables(sources, mapping.sheets)
    optional = ["depots"] * (TO_BE_PROPOSED in changes)
    if missing := [table for table in OWNERS if table not in (*found, *optional)]:
        asked = choosing_sheets.ask_about_other_sheets(sources, found, mapping, ())
        raise UnsettledError([f"has no table named {' or '.join(missing)}"], asked)
    sheets = {table: sources[found[table]](table) for table in table_names() if table in found}
    questions = list(choosing_sheets.ask_about_hidden(sheets, mapping))
    for table in (table for table in sheets if mapping.rules(table).hidden == "skip"):
        sheets[table] = sheets[table].as_shown()
    reading = _Reading(sheets, mapping, changes)
    known = set().union(*reading.ids.values())
    questions += choosing_sheets.ask_about_other_sheets(sources, found, mapping, known)
    raise_faults(reading.read(), questions)
    other_columns.mention_other_columns(reading.usable)
    return reading.instance(name)


class _Reading:
    def __init__(
        self, sheets: dict[str, Sheet], mapping: TableMapping, changes: Mapping[str, Any]
    ) -> None:
        self._sheets, self._mapping, self._changes = sheets, mapping, changes
        self._units = Units()
        self._tables, self._weekdays, self._lacking = _open_tables(sheets, self._units, mapping)
        self.usable = tables = {name: one for name, one in self._tables.items() if one.usable}
        self._data, self._setting_rows = (
            read_settings(tables["settings"]) if "settings" in tables else ({}, {})
        )
        self._ours = self._setting_rows.keys() >= _ALWAYS_WRITTEN
        self._entries: dict[str, list[Entry]] = {}
        self._orders: Orders | None = None
        if (version := self._data.pop("tables", 1)) > TABLES_VERSION:
            tables["settings"].fault(self._setting_rows["tables"], "value", "is of a later release")
        elif self._ours and version < TABLES_VERSION:
            keep_notes_of_earlier_version(self._tables, version)
        chooses_groups = self._ours or "groups" in self._data.get("variants", ())
        for table in self._tables.values():
            settle_lookalikes(table, chooses_groups=chooses_groups)
        self.ids = {
            owner: {table.text(row, "id") for row in table.rows}
            for owner, table in self._tables.items()
            if owner in OWNERS and "id" in table.places
        }

    def read(self) -> list[Cells]:
        """Returns all that may have faults."""
        tables, data, weekdays = self.usable, self._data, self._weekdays
        periods = data["periods"] = len(weekdays) or int(
            data.get("periods") or _last_period(tables)
        )
        _require_size(self.ids, periods)
        options = data.pop("orders", {})
        if "orders" in tables:
            self._orders = Orders(tables["orders"], options, self._changes)
        recurring = periods > 1 or "orders" in self._tables
        a_year = self._orders.days_a_year if self._orders else len(weekdays) * 365.25 / 7
        self._units.periods_a_year = self._mapping.periods_a_year or a_year
        for table in self._tables.values():
            settle_recurring_costs(table, recurring=recurring)
        other_columns.ask_about_other_columns(self._tables, self._lacking, self.ids, recurring)
        for owner in (owner for owner in OWNERS if owner in tables):
            self._entries[owner] = read_records(tables[owner], periods, self.ids)
            data[owner] = [entry.record for entry in self._entries[owner]]
        for title, listing in listings().items():
            if title in tables and (listing.on in self._entries or listing.on == "instance"):
                read_listing(tables[title], listing, data)
        if weekdays and "customers" in data:
            add_weekdays(tables["customers"], weekdays, data)
        if self._orders and "customers" in data:
            self._orders.add_to(data)
        if "depots" not in self._tables and data.get("customers"):
            place = {axis: at for axis, at in data["customers"][0].items() if axis in _AXES}
            data["depots"] = [{"id": TO_BE_PROPOSED} | place]
        complete = all(data.get(owner) for owner in OWNERS)
        return list(dict.fromkeys([*self._tables.values(), *(self._sites() if complete else ())]))

    def _sites(self) -> list[Cells]:
        """What concerns all sites at once. Returns the sources of the matrices."""
        data, units, tables = self._data, self._units, self._tables
        vetted = self._ours and not (units.clock or units.lengths)
        sources = read_network(self._sheets, tables, self._mapping, data, vetted=vetted)
        for name in profiles().keys() & self.usable.keys():
            ids = [site["id"] for site in data["depots"] + data["customers"]]
            data[name] = read_profiles(tables[name], self.usable.get("links"), ids)
        placed = [
            (tables[o], entry)
            for o in ("depots", "customers")
            for entry in self._entries.get(o, ())
        ]
        unclear = "links" in tables and bool(tables["links"].faults)
        check_positions(placed, needed=not ("distances" in data | self._sheets or unclear))
        check_plausibility(self.usable, sources, data, self._changes, vetted=vetted)
        return list(sources.values())

    def instance(self, name: str) -> Instance:
        data = {"name": name} | ({"clock": True} if self._units.clock else {}) | self._data
        if self._units.clock:
            deadlines = {
                (owner, entry.record["id"])
                for owner, entries in self._entries.items()
                for entry in entries
                if all(
                    self.usable[owner].cell(entry.row, c) is None for c in ("window", "window_open")
                )
            }
            follow_the_clock(data, deadlines)
        rename_depots(data)
        try:
            instance = Instance.from_dict(data)
        except InputError as error:
            _place_fault(str(error), self.usable, self._entries, self._setting_rows)
            raise
        instance._history = self._orders and self._orders.history
        return instance


def _open_tables(
    sheets: dict[str, Sheet], units: Units, mapping: TableMapping
) -> tuple[dict[str, Table], list[str], dict[str, list[str]]]:
    """Those with named columns; the columns of weekdays; and the fields that each table lacks."""
    for title in [title for title in matrices() if title in sheets]:
        columns = Table(sheets[title], "links").places.keys()
        if "links" not in sheets and columns - {title[:-1]} > {"from", "to"}:
            sheets["links"] = sheets.pop(title)  # a list of pairs with more than one measure
    tables = {
        name: Table(sheet, name, units, mapping.rules(name))
        for name, sheet in sheets.items()
        if name not in matrices()
    }
    weekdays, required = adopt_weekdays(tables["customers"]), dict(_REQUIRED)
    if weekdays or "orders" in tables:
        required["customers"] = ("id",)
    for name in profiles().keys() & tables.keys():
        adopt_classes(tables[name], tables.get("links"))
        required[name] = ("from",)
    if "orders" in tables:
        give_way_to_orders(tables["customers"])
        competing.prefer_delivery_date(tables["orders"])
    loads = tables.get("orders", tables["customers"]), tables["vehicles"]
    competing.prefer_load_that_vehicles_hold(*loads)
    competing.adopt_further_loads(*loads)
    lacking, by_matrix = {}, bool(sheets.keys() & {"distances", "links"})
    for name, table in tables.items():
        listing = listings().get(name)
        owner = [listing.on[:-1]] * (listing.on != "instance") if listing else []
        table.settle(needed := required.get(name, ["id", *owner]))
        apply_rules(table)
        lacking[name] = [column for column in needed if column not in table.places]
        if "x" in table.kinds and not (by_matrix or table.places.keys() & {"x", "lat"}):
            lacking[name].append("x")
    stated = [unit for table in tables.values() for unit in table.unit_of.values()]
    stated += (u or "" for sheet in sheets.values() for _, u in readings(title_of(sheet.label)))
    stated += (rules.unit or "" for rules in mapping.tables.values())
    units.choose_length(stated, "lat" in tables["customers"].places)
    for table in [table for table in tables.values() if not table.marks]:
        # A table that shows no decimal mark follows those that were saved like it.
        alike = (one for one in tables.values() if one.sheet.separator == table.sheet.separator)
        table.marks = set().union(*(other.marks for other in alike))
    return tables, weekdays, lacking


def _last_period(tables: dict[str, Table]) -> int:
    dated = (tables[owner] for owner in OWNERS if owner in tables)
    return max((read_period(t, row) or 1 for t in dated for row in t.rows), default=1)


def _require_size(ids: Mapping[str, set[str | None]], periods: int) -> None:
    require_size(len(ids.get("depots", ())), len(ids.get("customers", ())), periods)
    if len(ids.get("vehicles", ())) > limits.MATRIX_SITES:
        raise InputError(f"has more than the limit of {limits.MATRIX_SITES:,} types of vehicle")


def _place_fault(
    message: str,
    tables: dict[str, Table],
    entries: dict[str, list[Entry]],
    settings: dict[str, Row],
) -> None:
    """Raise a fault of the whole instance with its row and column, where it has them."""
    place, _, text = message.partition(": ")
    if place in settings:
        tables["settings"].fault(settings[place], "value", text)
    record, _, column = place.rpartition(".")
    for owner, of_owner in entries.items():
        for entry in (entry for entry in of_owner if record == f"{owner}.{entry.record['id']}"):
            tables[owner].fault(entry.row, column, text)
    raise_faults(tables.values())
