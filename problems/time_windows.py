"""Service starts within each customer's window, and vehicles are back before the depot closes."""

from numpy.typing import ArrayLike

from lrp_deap.variants import Meter, Number, Variant, Window, Windows

variant = Variant(
    "time-windows",
    window=Window("sites"),
    service=Number("customers", default=0, hours=True),
    speed=Number("vehicles", default=1, positive=True),
)


@variant.meter
def arrival(window: Windows, service: ArrayLike, speed: float) -> Meter:
    return Meter(per_length=1 / speed, per_stop=service, least=window.opens, most=window.closes)
