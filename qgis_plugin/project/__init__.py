"""What the plugin puts in a QGIS project."""
