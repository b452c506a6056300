"""Distances by road: from a map drawn here, from a real extract, and from a server on loopback."""

import json
import threading
from base64 import b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import lrp_deap as lrp
from lrp_deap.io.roads.extract import osrm_home, serving
from support import SHARED, needs_shared

try:
    needs_osrm = pytest.mark.skipif(not osrm_home(), reason="")
except lrp.InputError as error:
    needs_osrm = pytest.mark.skip(reason=str(error))

SIDE = 1.112  # km
# A one-way ring of four corners, and an island of road to the north.
CORNERS = [(0.0, 10.0), (0.0, 10.01), (0.01, 10.01), (0.01, 10.0), (0.03, 10.0), (0.03, 10.01)]
PRIMARY = {"highway": "primary"}
RING = [((1, 2, 3, 4, 1), PRIMARY | {"oneway": "yes"}), ((5, 6), PRIMARY)]


def osm(path, points, ways, marks=None, ways_first=False):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [
        f'<node id="{n}" lat="{lat}" lon="{lon}">{tags((marks or {}).get(n, {}))}</node>'
        for n, (lat, lon) in enumerate(points, 1)
    ]
    lines = [
        f'<way id="{n}">' + "".join(f'<nd ref="{one}"/>' for one in own) + f"{tags(pairs)}</way>"
        for n, (own, pairs) in enumerate(ways, 1)
    ]
    elements = "".join(lines + nodes if ways_first else nodes + lines)
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{elements}</osm>')
    return path


def sites_at(places):
    sites = [{"id": f"S{n}", "lat": lat, "lon": lon} for n, (lat, lon) in enumerate(places)]
    customers = [site | {"demand": 1} for site in sites[1:]]
    return lrp.Instance(
        depots=sites[:1], customers=customers, vehicles=[{"id": "V", "capacity": 9}]
    )


@pytest.fixture
def ring(tmp_path):
    return osm(tmp_path / "ring.osm", CORNERS, RING)


@needs_osrm
def test_one_way_streets_and_sites_that_are_far_or_cut_off(ring):
    with pytest.warns(UserWarning) as told:
        instance = lrp.roads(sites_at([*CORNERS[:2], (0.01, 10.02), CORNERS[4], (0.2, 10)]), ring)
    assert instance.distances[[0, 1, 0], [1, 0, 2]] == pytest.approx(
        np.array([1, 3, 3]) * SIDE, 0.01
    )
    assert np.isinf(instance.distances[0, 3:]).all()
    assert [str(one.message).split(": ")[1][:2] for one in told] == ["S4", "S2", "S3"]


@needs_osrm
@pytest.mark.parametrize(
    ("short_cut", "marks", "sides"),
    [
        (PRIMARY, {}, 1),
        (PRIMARY, {5: {"barrier": "bollard"}}, 3),
        (PRIMARY | {"motor_vehicle": "agricultural"}, {}, 3),
        (PRIMARY | {"access": "emergency"}, {}, 3),
        (PRIMARY | {"oneway": "reversible"}, {}, 3),
        ({"route": "ferry", "motor_vehicle": "yes", "duration": "00:01"}, {}, 1),
    ],
    ids=["open", "bollard", "agricultural", "emergency", "reversible", "ferry"],
)
def test_a_short_cut_is_taken_only_where_a_van_may(tmp_path, short_cut, marks, sides):
    spurs = [(0.0, 9.999), (0.0, 10.011)]
    ways = [((1, 5, 2), short_cut), ((6, 1, 4, 3, 2, 7), {"highway": "residential"})]
    path = osm(tmp_path / "a.osm", [*CORNERS[:4], (0.0, 10.005), *spurs], ways, marks)
    assert lrp.roads(sites_at(spurs), path).distances[0, 1] == pytest.approx(
        (sides + 0.2) * SIDE, 0.01
    )


@needs_osrm
def test_a_site_joins_the_nearest_road_between_its_nodes_in_any_order_of_elements(tmp_path):
    path = osm(tmp_path / "a.osm", [(0, 10), (0, 10.1)], [((1, 2), PRIMARY)], ways_first=True)
    assert lrp.roads(sites_at([(0, 10.04), (0, 10.05)]), path).distances[0, 1] == pytest.approx(
        SIDE, 0.01
    )


@pytest.fixture(scope="module")
def island(tmp_path_factory):
    """A real server. The mainland has junctions enough to be its main network."""
    teeth = [(side / 1000, 10 + n / 1000) for n in range(300) for side in (0, 1)]
    ways = [(range(1, 601, 2), PRIMARY), *(((n, n + 1), PRIMARY) for n in range(1, 603, 2))]
    with serving(
        osm(tmp_path_factory.mktemp("map") / "a.osm", [*teeth, (-0.03, 10), (-0.03, 10.01)], ways)
    ) as address:
        yield address


@needs_osrm
def test_an_address_on_an_island_is_not_moved_to_the_mainland(island):
    with pytest.warns(UserWarning, match="Cut off.*S2"):
        instance = lrp.roads(sites_at([(0, 10), (0, 10.01), (-0.03, 10.005)]), island)
    assert instance.distances[0, 1:] == pytest.approx([SIDE, np.inf], 0.01)


@needs_osrm
def test_a_profile_that_the_server_ignores_is_refused(island):
    with pytest.raises(lrp.InputError, match="alike for every profile"):
        lrp.roads(sites_at(CORNERS[:2]), f"{island}/table/v1/truck")


@needs_osrm
def test_maps_draw_the_roads_and_fetch_nothing(cli, ring, visit, tmp_path):
    lrp.write_instance(sites_at(CORNERS[:2]), "sites.json")
    assert cli("roads", "sites.json", ring, "--out", "roads.xlsx").status == 0
    assert (
        cli("solve", "roads.xlsx", "--generations", 0, "--out", "a.html", "--out", "a.png").status
        == 0
    )
    page = visit(tmp_path / "a.html")
    assert len(set(page.get_attribute("#map polyline", "points").split())) == 4
    assert page.get_attribute("#map .roads", "d") and "OpenStreetMap" in page.inner_text("main")


@needs_osrm
def test_what_is_no_map_is_named(tmp_path, ring):
    (tmp_path / "a.osm.pbf").write_bytes(b"\0\0\0\rnot a map")
    for source, places, cause in (
        ("a.osm.pbf", CORNERS, "cannot be read|no road"),
        (ring, [(50, 8), (50.1, 8)], "another region"),
    ):
        with pytest.raises(lrp.InputError, match=cause):
            lrp.roads(sites_at(places), tmp_path / source)


@needs_osrm
@needs_shared
def test_andorra():
    vella, pas_de_la_casa = (42.5063, 1.5218), (42.5426, 1.7333)
    instance = lrp.roads(sites_at([vella, pas_de_la_casa]), SHARED / "roads/andorra.osm.pbf")
    there, back = instance.distances[[0, 1], [1, 0]]
    assert there != back and 25 < there < 36 and 0.4 < instance.durations[0, 1] < 0.9


class Osrm(BaseHTTPRequestHandler):
    """Its roads run along the axes, and going east takes twice as long."""

    def do_GET(self):
        address = urlsplit(self.path)
        _, service, _, _, listed = address.path.split("/")
        points, options = (
            np.array([one.split(",") for one in listed.split(";")], float),
            parse_qs(address.query),
        )
        if self.headers["Authorization"] != getattr(self.server, "login", None):
            return self._send(401, {})
        self.server.sizes.append(len(points))
        if len(points) > self.server.most:
            return self._send(400, {"code": "TooBig", "message": "Too many coordinates"})
        if service == "route":
            return self._send(
                200,
                {
                    "code": "Ok",
                    "routes": [{"duration": 60, "geometry": {"coordinates": points.tolist()}}],
                },
            )
        rows, columns = (
            points[list(map(int, options[key][0].split(";")))]
            for key in ("sources", "destinations")
        )
        steps = (columns - rows[:, None]) * 1e5
        seconds = np.abs(steps).sum(axis=2) / 10 * (1 + (steps[:, :, 0] > 0))
        tables = {"distances": np.abs(steps).sum(axis=2).tolist(), "durations": seconds.tolist()}
        return self._send(
            200, {"code": "Ok", "sources": [{"location": one} for one in rows.tolist()]} | tables
        )

    def _send(self, status, answer):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@pytest.mark.parametrize("most", [100, 30])
def test_a_server_is_asked_in_blocks(most):
    places = np.random.default_rng(1).uniform(8, 9, (130, 2)).round(5)
    with HTTPServer(("127.0.0.1", 0), Osrm) as server:
        server.sizes, server.most, address = [], most, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            instance = lrp.roads(sites_at(places), address)
        finally:
            server.shutdown()
    km = 100 * np.abs(places - places[:, None]).sum(axis=2)
    assert instance.distances == pytest.approx(km, abs=1e-3) and max(server.sizes) <= 100
    assert instance.durations == pytest.approx(
        km / 36 * (1 + (places[:, 1] > places[:, 1:])), abs=1e-4
    )
    assert instance._road_map
    with pytest.raises(lrp.InputError, match="cannot be reached"):
        lrp.roads(sites_at(places), address)


def test_a_password_goes_into_the_header_and_into_no_message():
    with HTTPServer(("127.0.0.1", 0), Osrm) as server:
        server.sizes, server.most, server.login = (
            [],
            100,
            "Basic " + b64encode(b"kim:p@ss").decode(),
        )
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            host, sites = f"127.0.0.1:{server.server_port}", sites_at(CORNERS[:2])
            assert lrp.roads(sites, f"http://kim:p%40ss@{host}").distances[0, 1] == 1
            with pytest.raises(lrp.InputError, match=f"^http://{host}: refused the user"):
                lrp.roads(sites, f"http://kim:secret@{host}?key=secret")
        finally:
            server.shutdown()
