"""One calibration, from its readings through its three signatures."""
