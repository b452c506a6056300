"""Time windows as a resource, with the time warp of Nagata, Bräysy and Dullaert (2010).

The built-in variant is a little faster. This one shows all the functions.

lrp-deap solve I3 --plugin examples/windows_as_resource.py --with customers.*.deadline=400
"""

import math

from lrp_deap.variants import Number, Variant

variant = Variant(
    "deadlines",
    ready=Number("sites", default=0),
    deadline=Number("sites", default=math.inf),
    dwell=Number("customers", default=0),
)
_MINUTES_A_CUSTOMER = 15  # an excess counts in average customers


@variant.resource(fields=("time", "warp"), monotone=True)
class punctual:
    """Service starts between a site's ready time and its deadline."""

    def start(depot, ready):
        return ready[depot.site], 0.0

    def forward(state, leg, stop, ready, deadline, dwell):
        begins = max(state.time + leg.length, ready[stop.site])
        late = max(0.0, begins - deadline[stop.site])
        return begins - late + dwell[stop.site], state.warp + late

    def end(stop, deadline):
        return deadline[stop.site], 0.0

    def backward(state, leg, stop, ready, deadline, dwell):
        """Here `time` is the latest start at the stop that keeps the rest punctual."""
        latest = min(state.time - leg.length - dwell[stop.site], deadline[stop.site])
        early = max(0.0, ready[stop.site] - latest)
        return latest + early, state.warp + early

    def meet(before, leg, after):
        return 0.0, before.warp + after.warp + max(0.0, before.time + leg.length - after.time)

    def positions(before, after, stop, ready, deadline, dwell):
        first, last = 0, len(before) - 1
        while first <= last and after[first, 0] < ready[stop.site] + dwell[stop.site]:
            first += 1
        while last >= first and before[last, 0] > deadline[stop.site]:
            last -= 1
        return first, last

    def excess(state):
        return state.warp / _MINUTES_A_CUSTOMER
