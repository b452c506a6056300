"""The tables of fields that are lists of records, such as sizes and plants."""

from typing import Any

from lrp_deap.errors import unknown
from lrp_deap.io.tables.other_columns import notes_of
from lrp_deap.io.tables.records import read_value
from lrp_deap.io.tables.table import Table
from lrp_deap.model.compound_fields import CustomerId, Listing


def read_listing(table: Table, listing: Listing, data: dict[str, Any]) -> None:
    """Add its records to the instance's data, or to those of their owners."""
    column = listing.on[:-1]
    owners = {record["id"]: record for record in data.get(listing.on, ())}
    customers = dict.fromkeys(record["id"] for record in data.get("customers", ()))
    for row in table.rows:
        record: dict[str, Any] = {"id": table.text(row, "id")}
        for name, field in listing.columns.items():
            if (value := read_value(table, row, name, field, {})) is not None:
                record[name] = value
                if isinstance(field, CustomerId) and value not in customers:
                    table.fault(row, name, unknown("customer", value, customers))
            elif field.required:
                table.fault(row, name, "is empty")
        notes = {title: table.text(row, place) for title, place in notes_of(table).items()}
        if any(notes.values()):
            record["extra"] = {title: text for title, text in notes.items() if text}
        owner = data if listing.on == "instance" else owners.get(table.text(row, column))
        if record["id"] is None:
            table.fault(row, "id", "is empty")
        elif owner is None:
            table.fault(row, column, unknown(column, table.text(row, column) or "", owners))
        elif any(other["id"] == record["id"] for other in owner.get(listing.key, ())):
            table.fault(row, "id", f"{record['id']!r} is there already")
        else:
            owner.setdefault(listing.key, []).append(record)
