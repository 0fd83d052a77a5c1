"""Finding, installing and calling the geofw command."""
