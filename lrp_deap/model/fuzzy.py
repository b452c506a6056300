"""Triangular fuzzy numbers."""

from typing import NamedTuple


class Triangle(NamedTuple):
    """An amount that is at least `low`, most likely `mode` and at most `high`."""

    low: float
    mode: float
    high: float

    @property
    def expected(self) -> float:
        return (self.low + 2 * self.mode + self.high) / 4

    def load(self, alpha: float) -> float:
        """The least capacity that holds this amount with credibility `alpha`."""
        if alpha <= 0.5:
            return self.low + 2 * alpha * (self.mode - self.low)
        return self.mode + (2 * alpha - 1) * (self.high - self.mode)
