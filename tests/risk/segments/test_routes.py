"""Routes as a GIS saves them, and what is said of those that do not fit."""

import io
import json
import zipfile

import numpy as np
import pytest
import shapefile
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from core.errors import InputError
from core.files.formats import routes as reading
from core.files.formats.routes import read_route_file
from core.risk.segments.routes import ALL_LINES, doubts, route_from, through

POINTS = np.array([[-94.68, 30.23], [-94.70, 30.10], [-94.85, 29.96], [-94.90, 29.80]])
IN_UTM = np.column_stack(Transformer.from_crs(4326, 32615, always_xy=True).transform(*POINTS.T))


def geojson(*lines, **others):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": np.asarray(points).tolist()},
        }
        for name, points in lines
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **others}).encode()


def kml(points):
    written = "\n".join(f"{x}, {y},0" for x, y in points)
    return (
        '<?xml version="1.0"?><kml xmlns="http://earth.google.com/kml/2.1"><Folder><Placemark><name>Main</name>'
        f"<MultiGeometry><LineString><coordinates>{written}</coordinates></LineString></MultiGeometry>"
        "</Placemark></Folder></kml>"
    ).encode()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def shapes(points, system=None):
    files = {end: io.BytesIO() for end in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files) as writer:
        writer.field("NAME", "C")
        writer.line([points.tolist()])
        writer.record("Main")
    known = {"gis/Line.PRJ": CRS.from_epsg(system).to_wkt("WKT1_ESRI")} if system else {}
    return zipped({f"gis/Line.{end.upper()}": own.getvalue() for end, own in files.items()} | known)


def table(header, points, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in points)])


def route(data, *choices, **options):
    return route_from(read_route_file(data, "route"), *choices, **options)[0]


def places(found):
    return np.column_stack([found.longitude, found.latitude])


@pytest.mark.parametrize("data", [
    geojson(("Main", POINTS)),
    geojson(("Main", POINTS)).decode().encode("utf-16"),
    geojson(("Main", IN_UTM), crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32615"}}),
    kml(POINTS),
    zipped({"doc.kml": kml(POINTS), "files/icon.png": b""}),
    shapes(POINTS),
    shapes(IN_UTM, 32615),
    table("Latitude,Longitude", POINTS[:, ::-1]).encode(),
    table("Survey of 2020\n\nLON;LAT", POINTS, ";").replace(".", ",").encode("cp1252"),
], ids=range(9))  # fmt: skip
def test_every_format_gives_the_same_route(data):
    assert places(route(data)) == pytest.approx(POINTS, abs=1e-7)


def test_the_published_samples(outside_data):
    houston, conway, crude = (
        (outside_data / "routes" / name).read_bytes()
        for name in ("houston-lateral.geojson", "conway-bushton.kmz", "eia-crude-oil-2016.zip")
    )
    found = route(houston)
    assert (len(found.along_m), found.length_m) == (304, pytest.approx(77_744.8, abs=0.1))
    assert found.at(np.array([40_000.0]))[0] == pytest.approx([-94.85066, 29.95688], abs=1e-5)
    assert (len(route(conway).along_m), route(conway).length_m) == (65, pytest.approx(50_244.9, abs=0.1))
    lines = read_route_file(crude, "crude.zip").lines
    alaska = route(crude, next(line.name for line in lines if "Alaska" in line.name))
    assert (len(lines), len(alaska.along_m)) == (182, 26)
    assert alaska.length_m == pytest.approx(1_190_700, abs=50)


def test_eastings_are_placed_once_their_system_is_given():
    data = b"Easting,Northing\n338088.7,3345900.8\n338000,3340000"
    assert places(route(data, system="EPSG:32615"))[0] == pytest.approx([-94.682587, 30.233897], abs=1e-6)


@pytest.mark.parametrize(("data", "options", "cause"), [
    (geojson(("A", POINTS[:, ::-1])), {}, "seem to be swapped"),
    (shapes(IN_UTM), {}, "Give its EPSG code"),
    (shapes(IN_UTM), {"system": "+init=other:1"}, "not a known coordinate system"),
    (geojson(("A", POINTS), ("B", POINTS)), {}, "holds 2 lines. Choose one of 'A', 'B'"),
    (geojson(("Main", POINTS), ("B", POINTS)), {"line": "Mian"}, "Did you mean 'Main'"),
    (geojson(("A", POINTS[:1])), {}, "no line of two points"),
    (geojson(("A", POINTS[[0, 0]])), {}, "in one place"),
    (geojson(("A", [[1, 2], [np.nan, 3]])), {}, "not a number"),
    (geojson(("A", POINTS))[:-9], {}, "not GeoJSON"),
    (b"[" * 100_000, {}, "not GeoJSON"),
    (b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', {}, "entities"),
    (zipped({"notes.txt": "x"}), {}, "no shapefile"),
    (shapes(POINTS)[:200], {}, "damaged"),
    (b"\x00\x00\x27\x0a" + bytes(96), {}, "Zip the .shp"),
    (b"Station,Depth\n1,2\n3,4", {}, "latitude"),
], ids=range(15))  # fmt: skip
def test_a_fault_is_named(data, options, cause):
    with pytest.raises(InputError, match=cause):
        route(data, **options)


@pytest.mark.parametrize(("limit", "cause"), [
    ("LARGEST_FILE", "larger than"), ("LARGEST_UNPACKED", "unpacks to"), ("MOST_POINTS", "4 points; the limit is 3"),
])  # fmt: skip
def test_the_limits(monkeypatch, limit, cause):
    monkeypatch.setattr(reading, limit, 3)
    with pytest.raises(InputError, match=cause):
        route(zipped({"doc.kml": kml(POINTS)}))


@given(st.permutations(range(3)), st.lists(st.sampled_from([1, -1]), min_size=3, max_size=3))
def test_pieces_in_any_order_and_direction_join_up(order, ways):
    pieces = (("Main", POINTS[n : n + 2][::way]) for n, way in zip(order, ways, strict=True))
    found, warnings = route_from(read_route_file(geojson(*pieces), "route"), ALL_LINES)
    assert found.length_m == pytest.approx(through("", POINTS).length_m) and not warnings


def test_a_row_with_no_coordinates_is_said():
    file = read_route_file(b"Lat,Lon\n30,-94\n,-94.1\n31,-95", "route")
    assert route_from(file)[1] == ["Rows with no coordinates are left out: 1, from row 3."]


def test_a_gap_between_pieces_is_said():
    file = read_route_file(geojson(("A", POINTS[:2]), ("B", POINTS[2:])), "route")
    assert "do not meet" in route_from(file, ALL_LINES)[1][0]


def test_a_route_is_stretched_to_the_pipeline_and_crosses_the_date_line():
    found = through("", np.array([[179.9, 0.0], [-179.9, 0.0]]))
    assert found.length_m == pytest.approx(0.2 * 111_319.49)
    assert found.on((500.0, 1500.0)).at(np.array([500.0, 1000.0]))[:, 0] == pytest.approx([179.9, 180.0])


def test_what_does_not_fit_is_doubted():
    right = through("", POINTS / 2)
    extent, swapped = (0.0, right.length_m), through("", POINTS[:, ::-1] / 2)
    assert not doubts(right, extent, right.on(extent), [right])
    assert "km long and the pipeline" in doubts(right, (0.0, 0.9 * right.length_m), None)[0]
    assert "wrong way" in doubts(right.reversed(), extent, right.on(extent))[0]
    assert "swapped, the length would fit" in doubts(swapped, extent, None)[1]
    assert "nearer to your other pipelines" in doubts(swapped, extent, None, [right])[-1]
    assert "from the listing's own" in doubts(through("", POINTS / 2 + 1), extent, right.on(extent))[0]
