"""How far ambulances drive along the roads."""

from geofw.arrays import Floats, Ints
from geofw.core.geometry.streets.nearest_few import NearestFew
from geofw.core.geometry.streets.network import Spots
from geofw.inputs.streets.reading import StreetLayer
from geofw.planning.model.arrivals import NearestStations

# As many stations as are asked while ambulances are busy half of the time.
_USUAL_COUNT = 24


def onto_roads(streets: StreetLayer, points: Floats, threads: int | None = None) -> Spots:
    """Each point by way of its nearest street, so that nobody is picked up from a motorway."""
    spots = streets.network.locate(points, threads)
    if streets.roads is None:
        return spots
    on_roads = streets.roads.locate(streets.network.at(spots.edge, spots.along).points, threads)
    return on_roads._replace(leg=spots.leg)


def drives_from(streets: StreetLayer, stations: Floats, threads: int | None) -> NearestStations:
    roads, spots = streets.roads or streets.network, onto_roads(streets, stations, threads)
    table = NearestFew(roads, spots, _USUAL_COUNT)

    def drives(points: Floats, count: int) -> tuple[Floats, Ints]:
        nonlocal table
        if count > table.count:
            table = NearestFew(roads, spots, count)
        return table.to(onto_roads(streets, points, threads), count)

    return drives
