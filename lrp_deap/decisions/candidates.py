"""`candidates`: sites for new depots, where the demand is."""

from collections.abc import Iterator
from itertools import count as counting

import numpy as np

from lrp_deap.errors import InputError, notice, unknown
from lrp_deap.io.tables.reading import TO_BE_PROPOSED
from lrp_deap.model.instance import Instance
from lrp_deap.model.typical_days import medoids
from lrp_deap.pricing.constraints import Constraints

_MOST_PLACES = 2000  # beyond which neighbouring customers are taken together
_OF_ONE_DEPOT = ("id", "x", "y", "lat", "lon", "status", "exit_cost", "name", "extra")


def candidates(instance: Instance, count: int, *, like: str | None = None) -> Instance:
    """A copy with `count` more depots, each with the costs and capacity of the depot `like`.

    They stand at the customers that bring the demand nearest to a depot, beside those that the
    instance has. Without `like`, the model is the depot of median cost.
    """
    arrays, first = Constraints(instance).arrays, len(instance.depots)
    places = np.arange(len(instance.customers))
    if not isinstance(count, int) or not 1 <= count <= min(len(places), _MOST_PLACES):
        most = min(len(places), _MOST_PLACES)
        raise InputError(f"count: must be a whole number from 1 to {most}, not {count!r}")
    if like is not None and like not in instance.numbers("depots"):
        raise InputError(f"like: {unknown('depot', like, instance.numbers('depots'))}")
    model = instance.numbers("depots")[like] if like else int(arrays.openings.argsort()[first // 2])
    weights = arrays.days @ arrays.demands["weight"]
    weights = weights if weights.any() else arrays.days @ arrays.demands["present"]
    if len(places) > _MOST_PLACES:
        sample = np.random.default_rng(0).choice(places, _MOST_PLACES, replace=False)
        nearest = arrays.network.nearest_among(first + places, first + sample, 1)[:, 0]
        places, weights = sample, np.bincount(nearest, weights, len(sample))
    standing = [
        n
        for n, one in enumerate(instance.depots)
        if getattr(one, "status", "") != "closed" and one.id != TO_BE_PROPOSED
    ]
    sites = np.append(standing, first + places).astype(int)
    gaps = arrays.network.between(sites, first + places).T + arrays.network.between(
        first + places, sites
    )
    chosen = medoids(gaps, weights, len(standing) + count, list(range(len(standing))))
    return _with_depots(instance, model, sites[chosen[len(standing) :]].tolist())


def _with_depots(instance: Instance, model: int, hosts: list[int]) -> Instance:
    """Each has the position of a site, and that site's row and column in every matrix."""
    data, first = instance.to_dict(), len(instance.depots)
    terms = {key: value for key, value in data["depots"][model].items() if key not in _OF_ONE_DEPOT}
    for name, site in zip(
        _free_ids(instance), (instance.sites[host] for host in hosts), strict=False
    ):
        position = {axis: getattr(site, axis) for axis in site.axes}
        data["depots"].append({"id": name, "name": f"New at {site.shown_name}"} | position | terms)
    new_ids = [depot["id"] for depot in data["depots"][first:]]
    for record in (*data["vehicles"], *data["customers"]):
        if instance.depots[model].id in record.get("depots", ()):
            record["depots"] = [*record["depots"], *new_ids]
    for key, matrix in data.items():
        if isinstance(matrix, np.ndarray):
            order = [*range(first), *hosts, *range(first, matrix.shape[-1])]
            data[key] = matrix[..., order, :][..., order]
    if data["depots"][0]["id"] == TO_BE_PROPOSED:
        del data["depots"][0]
        if not (terms.get("opening_cost") or terms.get("operating_cost")):
            notice(
                "The new depots cost nothing. Say what they do, as in "
                "--with 'depots.*.operating_cost=200'."
            )
    widened = Instance.from_dict(data)
    widened._notices = instance.notices
    widened._road_map, widened._history = instance._road_map, instance._history
    return widened


def _free_ids(instance: Instance) -> Iterator[str]:
    taken = set(instance.place_ids)
    return (name for number in counting(1) if (name := f"New{number}") not in taken)
