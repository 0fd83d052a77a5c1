"""“Set up geofw”: a private environment, made with nothing but QGIS if need be."""
