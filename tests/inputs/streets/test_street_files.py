"""Streets as people get them, and networks that are broken."""

import gzip
import zipfile

import numpy as np
import osmium
import pytest
import shapely
from planning.towns import blocks, demand_of, points
from street_towns import grid, streets
from support import data_file

from geofw.api.questions import read_scenario
from geofw.errors import InputError
from geofw.inputs.streets import lines, osm

STEPS = np.arange(0, 2001, 200)
GRID = grid(STEPS, STEPS)
TOWN = demand_of(blocks(np.ones((2, 2))))
# Each is a way of 100 m off the grid's west side: its tags, and whether it is walked.
WAYS = [
    ({"highway": "steps"}, True),
    ({"highway": "cycleway"}, True),
    ({"highway": "pedestrian", "area": "yes"}, True),
    ({"highway": "service", "access": "no", "foot": "yes"}, True),
    ({"highway": "motorway_link"}, False),
    ({"highway": "trunk", "foot": "no"}, False),
    ({"highway": "service", "access": "private"}, False),
    ({"highway": "construction"}, False),
    ({"waterway": "stream"}, False),
]
TAGS = [{"highway": "residential", "name": "Grid"}] * len(GRID) + [tags for tags, _ in WAYS]
LINES = GRID + [[(0, y), (-100, y)] for y in STEPS[: len(WAYS)]]


def read(source, **options):
    return read_scenario(TOWN, streets=source, **options)


def kilometres(source, **options):
    scenario = read(source, **options)
    assert all(warning.startswith("--streets-where") for warning in scenario.warnings)
    return pytest.approx(scenario.streets.network.lengths.sum() / 1000, abs=0.005)


def osm_text(*, ways_first=False, without=()):
    ids, nodes, ways = {}, [], []
    for number, (line, tags) in enumerate(zip(streets(LINES).to_crs(4326).geometry, TAGS, strict=True)):
        refs = [ids.setdefault(corner, 10_000 - len(ids)) for corner in line.coords]
        inner = [f'<nd ref="{ref}"/>' for ref in refs] + [f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()]
        ways.append(f'<way id="{number + 1}">{"".join(inner)}</way>')
    nodes = [
        f'<node id="{ref}" lon="{x:.7f}" lat="{y:.7f}"/>' for (x, y), ref in ids.items() if ref not in without
    ]
    return f'<osm version="0.6">{"".join(ways + nodes if ways_first else nodes + ways)}</osm>'


@pytest.mark.parametrize(
    "name", ["a.osm", "overpass.osm", "a.osm.gz", "a.osm.pbf", "A B.PBF", "a.zip", "map"]
)
def test_openstreetmap_reads_alike_however_it_is_saved(tmp_path, name):
    path, text = tmp_path / name, osm_text(ways_first=name == "overpass.osm")
    (tmp_path / "plain.osm").write_text(text)
    if name.lower().endswith(".pbf"):
        with osmium.SimpleWriter(osmium.io.File(str(path), "pbf")) as writer:
            for each in osmium.FileProcessor(tmp_path / "plain.osm"):
                writer.add(each)
    elif name.endswith(".zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("maps/town.osm", text)
            archive.writestr("README.txt", "An extract")
    else:
        path.write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    assert kilometres(path) == 44.4
    assert kilometres(path, streets_where="name = 'Grid'") == 44


def test_a_way_that_lacks_a_node_keeps_the_rest(tmp_path):
    (tmp_path / "clipped.osm").write_text(osm_text(without={10_000 - 60}))
    assert kilometres(tmp_path / "clipped.osm") == 44.4 - 4 * 0.2


def test_ways_drawn_in_an_editor_are_read(tmp_path):
    (tmp_path / "edited.osm").write_text(osm_text().replace('"9940"', '"-1"'))
    assert kilometres(tmp_path / "edited.osm") == 44.4


def test_lines_as_text_and_under_a_wrong_label_are_read_with_a_note(tmp_path):
    layer = streets(GRID).to_crs(4326)
    layer.set_crs(32632, allow_override=True).to_file(tmp_path / "mislabelled.gpkg")
    layer.reindex(range(len(GRID) + 1)).assign(kind="street").to_wkt(rounding_precision=7).to_csv(
        tmp_path / "wkt.csv"
    )
    for name, note in (
        ("mislabelled.gpkg", "was read as EPSG:4326"),
        ("wkt.csv", "1 row of wkt.csv left out"),
    ):
        scenario = read(tmp_path / name)
        assert scenario.streets.network.lengths.sum() == pytest.approx(44_000, abs=5)
        assert any(note in warning for warning in scenario.warnings)


def test_classes_are_known_from_geofabrik_tiger_and_gdal(tmp_path):
    kinds = [tags.get("highway") for tags in TAGS]
    packed = [",".join(f'"{k}"=>"{v}"' for k, v in tags.items() if k != "highway") for tags in TAGS]
    assert kilometres(streets(LINES, highway=kinds, other_tags=packed).to_crs(3857)) == 44.4
    assert kilometres(streets(LINES[:25], MTFCC=["S1400"] * 22 + ["S1100", "S1630", "S1710"])) == 44.1
    assert kilometres(streets(LINES, highway=["no"] * 30 + ["yes"])) == 44.9

    with zipfile.ZipFile(tmp_path / "town-free.shp.zip", "w") as archive:
        for name in ("roads", "railways", "waterways"):
            layer = streets(LINES[:27], fclass=kinds[:27]) if name == "roads" else streets(GRID[:1])
            layer.to_crs(4326).to_file(tmp_path / f"gis_osm_{name}_free_1.shp")
        for part in tmp_path.glob("gis_*"):
            archive.write(part, part.name)
    assert kilometres(tmp_path / "town-free.shp.zip") == 44.4


@pytest.mark.parametrize("name", ["country.gpkg", "country.geojson"])
def test_a_large_layer_is_cut_to_the_region(tmp_path, name):
    far, away = grid(STEPS + 50_000, STEPS), [(x, 0) for x in range(2000, 50_001, 1000)]
    streets([*GRID, *far, away]).to_crs(4326).to_file(tmp_path / name)
    assert 44 + 4.99 <= read(tmp_path / name).streets.network.lengths.sum() / 1000 <= 44 + 6.1


@pytest.mark.parametrize(
    ("layer", "fault"),
    [
        (streets([[line[0], line[-1]] for line in GRID]), "not joined at their crossings"),
        (streets([*grid(STEPS[:5], STEPS), *grid(STEPS[6:], STEPS)]), "in pieces"),
        (streets(GRID, highway=["primary"] * len(GRID)), "main roads only"),
        (streets(grid([0, 2000], [0, 2000])), "main roads only"),
        (streets(grid(np.arange(0, 1101, 100), np.arange(0, 1101, 100))), "covers only part"),
        (streets(grid(STEPS[:5], STEPS)), "no street in 2 units"),
        (streets(GRID, highway=[None] + ["residential"] * 21), "having no highway"),
    ],
)
def test_a_broken_network_is_named(layer, fault):
    assert any(fault in warning for warning in read(layer).warnings)


@pytest.mark.parametrize(
    ("layer", "fault"),
    [
        (points([(0, 0)]), "needs lines"),
        (streets(GRID).iloc[:0], "no rows"),
        (streets(GRID).set_crs(32632, allow_override=True), "no streets in or near"),
        (streets(GRID).to_crs(4326).transform(lambda xy: xy[:, ::-1]), "axes swapped"),
        (streets(GRID, highway=["motorway"] * len(GRID)), "nothing to walk on"),
        (streets([[(x, 0), (x, 500)] for x in STEPS]), "in pieces"),
        (streets(grid(STEPS + 2500, STEPS)), "lies in any unit"),
    ],
)
def test_a_useless_network_is_refused(layer, fault):
    with pytest.raises(InputError, match=fault):
        read(layer)


@pytest.mark.parametrize(
    "content", [b"", b"<html>Not found</html>", osm_text().encode()[:5000], b"\0\0\0\r\n"]
)
def test_a_damaged_extract_is_refused(tmp_path, content):
    (tmp_path / "town.osm.pbf").write_bytes(content)
    with pytest.raises(InputError, match=r"town\.osm\.pbf"):
        read(tmp_path / "town.osm.pbf")


def test_a_network_past_the_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "town.osm").write_text(osm_text())
    for module, source in ((osm, tmp_path / "town.osm"), (lines, streets(GRID))):
        monkeypatch.setattr(module, "MOST_VERTICES", 100)
        with pytest.raises(InputError, match="the most that geofw plans on"):
            read(source)


def test_an_extract_with_unsorted_ids_is_read_whole():
    path = data_file("osm/columbus.osm.pbf")
    ways = osmium.FileProcessor(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    corners = [len(way.nodes) for way in ways]
    shapes = osm.read_osm(path, path.name).shapes
    assert shapely.get_num_coordinates(shapes).sum() == sum(count for count in corners if count > 1)
