"""What only the clock may have: targets that cost to pass, and rates that change over the day."""

import math
from typing import Any

import numpy as np

from lrp_deap.errors import VariantError
from lrp_deap.variants.binding import Binding
from lrp_deap.variants.views import Meter

CLOCK = "time"  # the shared meter that pauses take, and whose timetable a plan shows
OF_THE_CLOCK = ("target", "target_price", "turns", "rates", "classes")


class ClockTables:
    """They are the same for every period and vehicle, and empty where no variant gives them.

    Attributes:
        targets: By site, the reading and its price.
        part: Of the cost, for those prices.
        fastest: The highest rate that was given. The `rates` are shares of it, so that a leg takes
            at least what the meter's plain tables say, and the search may prune by those.
    """

    def __init__(self, meters: list[Binding], sites: int) -> None:
        self.targets, self.turns, self.rates = np.empty((0, 2)), np.empty(0), np.empty((0, 0))
        self.classes, self.part, self.fastest = np.empty((0, 0), np.int32), "", 1.0
        for binding in meters:
            meter = binding.call(vehicles=0) or Meter()
            has_targets, has_rates = np.isfinite(meter.target).any(), np.size(meter.rates)
            if (has_targets or has_rates) and binding.hook.shared != CLOCK:
                raise VariantError(f"{binding.hook.title} must be shared as {CLOCK!r}")
            if (has_targets and self.part) or (has_rates and self.rates.size):
                raise VariantError(f"{binding.hook.title} has targets or rates, as another has")
            if has_targets:
                self._read_targets(binding, meter, sites)
            if has_rates:
                self._read_rates(binding, meter, sites)

    def __bool__(self) -> bool:
        return bool(self.targets.size or self.rates.size)

    def counted_from(self, origin: float) -> dict[str, Any]:
        """As members of the constraints."""
        readings = {"targets": self.targets - (origin, 0), "turns": self.turns - origin}
        return readings | {"rates": self.rates, "classes": self.classes}

    def _read_targets(self, binding: Binding, meter: Meter, sites: int) -> None:
        self.targets, self.part = np.empty((sites, 2)), binding.hook.name
        for column, value in enumerate((meter.target, meter.target_price)):
            self.targets[:, column] = binding.numbers(value, (), (sites,))
        if not 0 <= self.targets[:, 1].min() <= self.targets[:, 1].max() < math.inf:
            raise VariantError(f"{binding.hook.title} must have finite prices, never negative")

    def _read_rates(self, binding: Binding, meter: Meter, sites: int) -> None:
        self.turns = np.append(binding.numbers(meter.turns, (np.size(meter.turns),)), math.inf)
        shape = len(np.atleast_2d(meter.rates)), len(self.turns)
        rates = np.atleast_2d(binding.numbers(meter.rates, shape, shape[1:]))
        if np.size(meter.classes):
            self.classes = binding.numbers(meter.classes, (sites, sites)).astype(np.int32)
        if (np.diff(self.turns) <= 0).any() or not 0 < rates.min() <= rates.max() < math.inf:
            raise VariantError(f"{binding.hook.title} needs rising turns and positive rates")
        if not np.isin(self.classes, range(len(rates))).all():
            raise VariantError(f"{binding.hook.title} has a class that `rates` has no row for")
        self.fastest = float(rates.max())
        self.rates = rates / self.fastest
