"""A plan as lists of tours, while it is being changed one region at a time."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from lrp_deap.model.rules.rulebook import Rulebook

from .cut import Cut, Moves, Periods, shipments
from .depot_rules import steer_openings
from .region import Region

Numbers = NDArray[np.int64]

_MOST_DEPOTS = 30  # that a region chooses from, besides those that it uses or needs
_BATCH = 300  # customers inserted in one region


class Draft:
    def __init__(
        self, rules: Rulebook, periods: Periods, rng: Generator, moves: Moves | None = None
    ) -> None:
        self.rules, self.arrays = rules, rules.arrays
        self.periods, self.rng, self.moves = periods, rng, moves or Moves()

    def insert(
        self,
        period: int,
        customers: Numbers,
        prepaid: Collection[int] = (),
        barred: Collection[int] = (),
    ) -> None:
        """Put customers that are on no route where they cost least.

        Opening a `prepaid` depot counts as free, and the `barred` are not used.
        """
        while len(customers):
            seed = int(self.rng.choice(customers))
            customers = self.nearest_first(seed, customers)
            batch, customers = customers[:_BATCH], customers[_BATCH:]
            size = min(_BATCH, 50 + 2 * len(batch))
            self.periods[period] = self.region(
                period, seed, size, batch.tolist(), prepaid, barred
            ).tours()

    def region(
        self,
        period: int,
        seed: int,
        size: int,
        loose: Sequence[int] = (),
        prepaid: Collection[int] = (),
        barred: Collection[int] = (),
        new_routes: bool = True,
    ) -> Region:
        """The routes around a customer, of about `size` customers, with the depots near them."""
        chosen = self.routes_around(period, seed, size)
        tours, taken, outside = self.periods[period], set(chosen), list(self.periods)
        inside = [tours[number] for number in chosen]
        outside[period] = [tour for number, tour in enumerate(tours) if number not in taken]
        kept_open = {tour.depot for others in outside for tour in others}
        paid = kept_open.union(prepaid)
        costs = (self.arrays.depots["opening"] + self.arrays.depots["operating"]).tolist()
        openings = {
            depot: 0.0 if depot in paid else costs[depot]
            for depot in self._depots_for(period, seed, chosen, loose, barred)
        }
        if self.rules.restricts_depots:
            in_use = paid.union(tour.depot for tour in inside)
            openings = steer_openings(self.rules, openings, in_use, kept_open, self.rng)
        cut = Cut(period, inside, outside, loose, openings)
        return Region(self.rules, cut, self.moves, self.rng, new_routes)

    def routes_around(self, period: int, seed: int, size: int) -> list[int]:
        """The numbers of the routes that pass nearest, until they have `size` customers."""
        tours = self.periods[period]
        sizes = np.array([len(tour.customers) for tour in tours], dtype=int)
        if sizes.sum() <= size:
            return list(range(len(tours)))
        customers = np.array([customer for tour in tours for customer in tour.customers])
        nearness = np.minimum.reduceat(self._distances(seed, customers), sizes.cumsum() - sizes)
        ranked = nearness.argsort(kind="stable")
        chosen: list[int] = ranked[: sizes[ranked].cumsum().searchsorted(size) + 1].tolist()
        return chosen

    def nearest_first(self, seed: int, customers: Numbers) -> Numbers:
        return customers[self._distances(seed, customers).argsort(kind="stable")]

    def _distances(self, seed: int, customers: Numbers) -> NDArray[np.float64]:
        depots = len(self.arrays.depots)
        distances = self.arrays.distance[depots + seed, depots + customers]
        return np.where(customers == seed, -1, distances)

    def _depots_for(
        self,
        period: int,
        seed: int,
        chosen: list[int],
        loose: Sequence[int],
        barred: Collection[int],
    ) -> list[int]:
        arrays, tours = self.arrays, self.periods[period]
        count = len(arrays.depots)
        nearest = arrays.distance[:count, count + seed].argsort(kind="stable")
        nearest = nearest[~np.isin(nearest, list(barred))]
        depots = {tours[number].depot for number in chosen}.union(nearest[:_MOST_DEPOTS].tolist())
        if len(nearest) > _MOST_DEPOTS:
            # Reach as far as it takes to find room for those loose and for any overload.
            amounts = arrays.demands["shipped"][period]
            room = arrays.depots["limit"] - shipments(arrays, period, tours)
            lacking = amounts[list(loose)].sum() - np.minimum(room[list(depots)], 0).sum()
            roomy = nearest[room[nearest] >= amounts.max()]
            reach = (room[roomy] - amounts.max() / 2).cumsum().searchsorted(1.2 * lacking) + 2
            depots.update(roomy[:reach].tolist())
        return sorted(depots)
