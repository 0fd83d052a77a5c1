"""An answer's summary, layers and rasters."""
