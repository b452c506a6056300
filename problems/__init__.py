"""The paper's problem and its generator. Importing this package registers them."""

from . import generator, location_routing

__all__ = ["generator", "location_routing"]
