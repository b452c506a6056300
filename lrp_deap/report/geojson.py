"""A plan as GeoJSON: a point for each site, and a line for each route."""

from typing import Any

from lrp_deap.errors import InputError, notice
from lrp_deap.io.output import format_json
from lrp_deap.model.instance import Depot, Instance
from lrp_deap.report.plan_facts import PlanFacts


def require_positions(instance: Instance) -> None:
    if unplaced := next((site for site in instance.sites if not site.axes), None):
        raise InputError(f"GeoJSON needs every site's position, and {unplaced.id} has none")


def plan_geojson(facts: PlanFacts) -> str:
    sites = facts.instance.sites
    if sites[0].x is not None:
        notice("The GeoJSON has x and y as given; maps will take them for longitude and latitude.")
    places = [[site.lon, site.lat] if site.x is None else [site.x, site.y] for site in sites]
    features = []
    for site, place in zip(sites, places, strict=True):
        role = (
            {"kind": "depot", "open": site.id in facts.colours}
            if isinstance(site, Depot)
            else {"kind": "customer"}
        )
        features.append(_feature("Point", place, site.extra | {"id": site.id} | role))
    for trip in facts.trips:
        properties = {"kind": "route", "route": trip.number, "stroke": trip.colour} | dict(
            trip.route
        )
        features.append(_feature("LineString", [places[site] for site in trip.sites], properties))
    return format_json({"type": "FeatureCollection", "features": features})


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
