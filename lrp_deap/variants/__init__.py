"""What the author of a variant needs. The built-in variants use nothing else."""

from lrp_deap.model.compound_fields import (
    Amounts,
    CustomerId,
    Details,
    Ids,
    Intervals,
    Listing,
    Matrix,
    Patterns,
    Series,
    position_fields,
)
from lrp_deap.model.declarations import (
    Choice,
    Flag,
    Label,
    Number,
    Quantities,
    Quantity,
    Window,
    Windows,
)
from lrp_deap.model.profiles import ByTime, Profiles
from lrp_deap.variants.decisions import (
    Alternative,
    Deliveries,
    Facility,
    Request,
    Visit,
    Waypoint,
)
from lrp_deap.variants.geography import Distances, Positions
from lrp_deap.variants.hook import SlowVariantWarning
from lrp_deap.variants.variant import Variant
from lrp_deap.variants.views import (
    DepotView,
    Leg,
    Meter,
    Pairs,
    Resource,
    RouteView,
    StopView,
    Succession,
    WaypointView,
)

__all__ = [
    "Alternative",
    "Amounts",
    "ByTime",
    "Choice",
    "CustomerId",
    "Deliveries",
    "DepotView",
    "Details",
    "Distances",
    "Facility",
    "Flag",
    "Ids",
    "Intervals",
    "Label",
    "Leg",
    "Listing",
    "Matrix",
    "Meter",
    "Number",
    "Pairs",
    "Patterns",
    "Positions",
    "Profiles",
    "Quantities",
    "Quantity",
    "Request",
    "Resource",
    "RouteView",
    "Series",
    "SlowVariantWarning",
    "StopView",
    "Succession",
    "Variant",
    "Visit",
    "Waypoint",
    "WaypointView",
    "Window",
    "Windows",
    "position_fields",
]
