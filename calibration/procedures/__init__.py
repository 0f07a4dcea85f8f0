"""One package for each specification. `calibration.registry` lists their procedures."""
