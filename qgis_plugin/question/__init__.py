"""What a planner asks: the settings, the layers as QGIS shows them, and the command line."""
