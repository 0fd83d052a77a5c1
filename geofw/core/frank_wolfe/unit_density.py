from geofw.core.evaluation.plane.unit_density import best_masses as best_masses
