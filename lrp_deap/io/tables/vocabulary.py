"""The names that people give to tables and columns."""

import re
import unicodedata
from functools import cache

_SAME = {
    word: usual
    for usual, others in {
        "max": "maximum maximal",
        "min": "minimum minimal",
        "cost": "costs price prices fee fees charge charges expense expenses",
        "window": "tw windows timewindow",
        "hours": "hrs",
        "number": "no nr num",
        "quantity": "qty",
        "distance": "dist distances",
        "capacity": "cap capacities",
        "time": "times",
        "": "the of a an",
    }.items()
    for word in others.split()
}
_OWN = {
    "customers": "customer|client|stop|order|site|location",
    "depots": "depot|warehouse|facility|hub|site|location",
    "vehicles": "vehicle|truck|van|driver",
    "plants": "plant|factory",
    "stations": "station|charger",
    "sizes": "size",
}
_START, _END = (
    "open|opens|opening|start|starts|begin|from|earliest",
    "close|closes|closing|end|ends|to|until|latest",
)
_SLOT = (
    "(time_|delivery_|service_|visit_)?(window|slot)|time|delivery|(opening|business|open)(_hours)?"
)
_SHIFT = "shift|work|working|duty|available|availability"
GOODS = ("quantity", "weight", "load", "amount", "units", "volume", "pallets")

# By column, patterns of its other names. The first that a table has is taken.
_SITE = {
    "lat": ["latitude"],
    "lon": ["longitude|lng|long"],
    "x": ["x_?(coord|coordinate|pos|position)|(coord|pos)_x|easting"],
    "y": ["y_?(coord|coordinate|pos|position)|(coord|pos)_y|northing"],
    "window_open": [
        f"({_SLOT})_({_START})(_time)?|(open|opens|opening|start|ready|earliest)(_(time|at|from))?"
        "|earliest_start(_time)?|(not_before|(deliver|available)_(from|after))|from_time"
    ],
    "window_close": [
        f"({_SLOT})_({_END})(_time)?|(close|closes|closing|end|due|latest)(_(time|at|by))?|due_date"
        "|latest_arrival(_time)?|deadline|not_after|(to|until)_time"
        "|(deliver|available)_(by|before|until|to)"
    ],
    "window": [
        "(time|delivery|service)_(window|slot)"
        "|(opening|business|open|delivery|receiving|operating|store|shop)_hours"
        "|hours_(operation|business|opening)"
    ],
}
# A customer's latest start ends its window. A depot's or a vehicle's is the last time to leave.
_CUSTOMER_WINDOW = {
    "window_open": [*_SITE["window_open"], "earliest_(arrival|delivery|service|visit)(_time)?"],
    "window_close": [*_SITE["window_close"], "latest_(start|delivery|service|visit)(_time)?"],
}
_FACILITY = _SITE | {
    "capacity": [
        "max_(capacity|throughput|load|demand)|throughput|(storage|daily|throughput)_capacity"
    ],
    "opening_cost": [
        "(open|setup|set_up|startup|start_up|build|building|construction|investment|establishment"
        "|installation|one_off|one_time|capital)_cost|cost_(to_open|opening)|capex|investment",
        "fix(ed)?_cost|fixed_opening_cost|cost_fixed",
        "cost",
    ],
    "operating_cost": [
        "(operation|operations|operational|running|recurring|period|daily|upkeep)_cost|opex|rent"
        "|((operating|fixed)_)?cost_per_(period|day)|daily_fixed_cost"
    ],
    "stock.initial": ["(initial|opening|start|starting)_(stock|inventory)"],
    "stock.holding_cost": ["holding_cost"],
    "closing_cost": ["(closure|close|shutdown)_cost|cost_to_close"],
    "handling_cost": ["(unit|throughput|unit_handling|variable)_cost|(handling_)?cost_per_unit"],
}
_VEHICLE = {
    "capacity": [
        "payload|max_(capacity|load|payload)|(load|carrying|payload)_(capacity|limit)",
        *(f"max_{one}|{one}_(capacity|limit)|capacity_{one}" for one in GOODS),
        *GOODS[1:3],
    ],
    "count": [
        "quantity",
        "(number|max|n)_(vehicles|trucks|vans|available)|fleet(_size)?|vehicles",
        "number",
        "available",
    ],
    "fixed_cost": [
        "(fix|setup|daily|day|usage|use|dispatch|route|hire|rental)_cost|cost_(fixed|per_(day|route|tour|use|vehicle))"
    ],
    "distance_cost": [
        "(variable|km|transport|travel|unit_distance|per_km)_cost|(cost|rate)_(per_)?(km|mile|distance|unit_distance)"
    ],
    "depreciation_cost": ["depreciation(_per_km)?|wear_cost"],
    "speed": ["(average|avg|mean|travel)_speed|velocity"],
    "max_distance": [
        "range|max_(range|km|miles|(route|tour|daily)_(distance|length))|distance_(limit|max)"
    ],
    "max_duration": [
        "max_(hours|time|(route|tour|shift|work|working|duty)_(duration|time|hours)|shift(_length)?)"
        "|(duration|time)_(limit|max)|shift_(length|duration)"
    ],
    "time_cost": ["(hourly|duration)_(cost|rate|wage)|(cost|rate|wage)_per_(hour|h|time)"],
    "window_open": [
        f"({_SHIFT})_({_START})(_time)?|start_(shift|work)|earliest_departure",
        *_SITE["window_open"],
    ],
    "window_close": [
        f"({_SHIFT})_({_END})(_time)?|end_(shift|work)|latest_return",
        *_SITE["window_close"],
    ],
    "window": ["shift|(working|work|shift)_hours|time_window"],
    "depots": [
        "((home|base|start|assigned|allowed)_)?(depots?|warehouse|hub)(_id)?|home|base|home_base|garage"
    ],
    "max_driving": ["max_(driving|drive)_(time|hours)|driving_(limit|before_break)|break_after"],
    "break_time": ["break|(break|rest)_(duration|length)|rest_time"],
    "battery": ["battery_(capacity|size)"],
    "consumption": ["energy_(consumption|use)"],
    "charge_time": ["(charging|recharge)_time"],
    "owning_cost": ["(ownership|purchase)_cost"],
    "trips": ["(max|number)_trips(_per_day)?|trips_per_day"],
    "reload": ["(reload|reloading|turnaround)_(time|duration)"],
}
_CUSTOMER = (
    _SITE
    | _CUSTOMER_WINDOW
    | {
        "demand": ["demand_mode|demands|delivery|delivery_(quantity|amount)", *GOODS],
        "demand_low": ["demand_min|min_demand|low_demand|low"],
        "demand_high": ["demand_max|max_demand|high_demand|high"],
        "service": [
            "(service|stop|unload|unloading|dwell|visit|handling|drop)_(time|duration)|duration|time_on_site"
        ],
        "pickup": [
            "pick_up|pickups|(pickup|collection|return)_(quantity|amount|demand)|returns|backhaul"
        ],
        "skip_cost": ["prize|penalty|(skip|drop|unserved|outsourcing)_(penalty|cost)|penalty_cost"],
        "patterns": ["pattern|(visit|delivery|day|allowed)_patterns?"],
        "frequency": ["(visit|delivery)_frequency|visits_per_(week|horizon)"],
        "split": ["split_(deliveries|delivery|allowed)|(allow|may|can)_split|splittable"],
        "stock.initial": ["(initial|opening|start|starting)_(stock|inventory)"],
        "stock.minimum": ["(min|safety)_(stock|inventory)"],
        "stock.maximum": ["max_(stock|inventory)|(tank|storage)_capacity"],
        "stock.holding_cost": ["holding_cost"],
        "late_cost": ["(lateness|tardiness|delay)_(cost|penalty)|late_penalty"],
        "release": ["release_(time|date)"],
        "depots": ["((assigned|allowed|home|serving)_)?(depots?|warehouse)(_id)?|served_from"],
        "vehicles": [
            "((allowed|required|permitted|compatible)_)?(vehicles?|trucks?)(_(id|types?))?"
        ],
    }
)
_LINK = {
    "from": ["origin|source|(from|origin)_(id|site|location)", "i"],
    "to": ["destination|target|(to|destination)_(id|site|location)", "j"],
    "distance": ["length|km|miles|metres|meters|(road|travel|driving)_distance"],
    "duration": ["time|minutes|seconds|(travel|driving|drive|transit)_(time|duration)"],
}
_STOP = {
    "customer": ["customer_id", "id", "name", "site"],
    "depot": ["depot_id"],
    "vehicle": ["vehicle_type", "vehicle_id"],
    "route": ["route_id", "tour", "trip"],
    "stop": ["sequence", "seq", "order", "position"],
}
DELIVERY_DATE = (
    "(delivery|delivered|ship|shipping|shipped|dispatch|visit)_(date|day|on)"
    "|date_(delivered|delivery|shipped)"
)
_ORDER = {
    "date": [
        DELIVERY_DATE,
        "(order|invoice|posting|document)_date|day|datum|fecha|timestamp|date_?time|ordered_(on|at)",
    ],
    "customer": [
        "(customer|client|account|ship_to|store|outlet|site)_?(id|number|code)",
        "client|account|ship_to|store|outlet|site|kunde|(customer|client)_name",
    ],
    "demand": [
        "((order|ordered|delivered|shipped)_)?quantity(_(ordered|delivered|shipped))?",
        *GOODS[1:],
    ],
}
_COLUMNS = {
    "orders": _ORDER,
    "customers": _CUSTOMER,
    "depots": _FACILITY,
    "plants": _FACILITY,
    "stations": _FACILITY,
    "sizes": _FACILITY | {"depot": ["depot_id"]},
    "vehicles": _VEHICLE,
    "trunk_vehicles": _VEHICLE,
    "links": _LINK,
    "shipments": {
        "from": ["origin|pickup|pick_up|sender"],
        "to": ["destination|delivery|receiver"],
        "quantity": [*GOODS[1:]],
    },
    "traffic": {"from": ["time|start|starts|time_day"]},
    "settings": {"key": ["setting", "parameter", "name"]},
    "stops": _STOP,
    "published": {"file": ["instance"], "algorithm": ["method"], "mean": ["average|avg"]},
}
_TABLES = {
    "customers": "clients?|orders|deliveries|demands?",
    "depots": "warehouses?|facilit(y|ies)|hubs?|candidates?(_(depots|sites))?",
    "vehicles": "fleet|trucks?|vans|vehicle_types?",
    "distances": "((road|travel|driving)_)?(distance|km)(_(matrix|table))?|matrix",
    "durations": "((road|travel|driving|drive)_)?(time|durations?)(_(matrix|table))?",
    "orders": "order_(history|lines|book)|sales(_orders)?|deliveries",
    "links": "arcs|edges|roads",
    "settings": "parameters|config|options",
    "sizes": "depot_sizes?",
    "plants": "factor(y|ies)",
    "stations": "(charging|recharging)_(stations|points)|chargers",
    "trunk_vehicles": "trunks?",
}
# As a title's last word. Their cells may well be numbers, or the same in many rows.
_LABEL = re.compile(
    r"name|id|number|ref|reference|notes?|comments?|remarks?|description|address|street|city|town"
    r"|state|country|(post_?|postal_|zip_?)code|zip|plz|(tele)?phone|tel|mobile|fax|e?_?mail|contact"
)


@cache
def words(title: str) -> str:
    """With one underscore between them, and each in its usual form."""
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)).casefold()
    pieces = re.findall(r"[^\W_]+", text.replace("/", " per ").replace("#", " number "))
    return "_".join(filter(None, (_SAME.get(word, word) for word in pieces))) or text


def column_patterns(table: str, column: str) -> list[str]:
    """Each may follow the table's own word, as in `customer_demand`."""
    own, name = _OWN.get(table.removeprefix("trunk_"), table), re.escape(words(column))
    others = _COLUMNS.get(table, {}).get(column, [])
    if column == "id":
        others = [f"({own})_(code|number)", "code", "name", own, "site", "town", "city", "type"]
    if column == "period" and table != "stops":
        others = ["day", "week"]
    plain = name.replace("_", "_?")
    return [plain, f"({own})_{plain}", *(f"(({own})_)?({pattern})" for pattern in others)]


def names_table(table: str, title: str) -> bool:
    return bool(re.fullmatch(_TABLES.get(table, "$^"), words(title)))


def names_label(title: str) -> bool:
    """Whether it says that its column only tells who or where something is."""
    pieces = re.sub(r"(_line)?_?\d+$", "", words(title)).split("_")
    return title.casefold() != "number" and any(
        _LABEL.fullmatch("_".join(pieces[-count:])) for count in (1, 2)
    )


def goods_name(title: str) -> str:
    """What a column may measure, as `volume` for `max_volume`."""
    bounds = ("max", "capacity", "limit", "demand", "amount", "total")
    return "_".join(word for word in words(title).split("_") if word not in bounds)
