"""The starters' models written out again for GTC, which gave their examples' expected figures."""

from math import sqrt
from statistics import fmean

from GTC import uncertainty, ureal

RANGE_COEFFICIENTS = {2: 1.13, 3: 1.69}


def within(value, half_width):
    return ureal(value, half_width / sqrt(3))


def of_mean(values):
    return ureal(
        0, (max(values) - min(values)) / RANGE_COEFFICIENTS[len(values)] / sqrt(len(values))
    )


def gas_pulses(runs, k_factor, master_percent, thermometer, manometer_percent):
    """E and U(E), then K and its relative U. A run is (N, V_s, t_s, t_m, p_s, p_m)."""

    def factor(pulses, volume, t_s, t_m, p_s, p_m):
        return pulses / (volume * (t_m + 273.15) / (t_s + 273.15) * p_s / p_m)

    factors = [factor(*run) for run in runs]
    pulses, volume, t_s, t_m, p_s, p_m = map(fmean, zip(*runs, strict=True))
    k = of_mean(factors) + factor(
        ureal(pulses, 1 / sqrt(6)),
        ureal(volume, volume * master_percent / 200),
        *(within(each, thermometer) for each in (t_s, t_m)),
        *(within(each, each * manometer_percent / 100) for each in (p_s, p_m)),
    )
    mean, expanded = fmean(factors), 2 * uncertainty(k)
    return 100 * (mean / k_factor - 1), 100 * expanded / k_factor, mean, 100 * expanded / mean


def totals(runs, resolution, master_percent, master_error_percent):
    """E and U. A run is the meter's start and end, and the master's total."""
    correction = 1 + master_error_percent / 100
    errors = [(end - start) * correction / master - 1 for start, end, master in runs]
    start, end, master = map(fmean, zip(*runs, strict=True))
    shown = within(end, resolution / 2) - within(start, resolution / 2)
    error = shown * correction / ureal(master, master * master_percent / 200) + of_mean(errors)
    return 100 * fmean(errors), 200 * uncertainty(error)


def stroke(pressure, readings, resolution, grade, span):
    """A gauge's error and U, against a standard of this class and span."""
    standard = within(pressure, grade * span / 100)
    error = within(fmean(readings), resolution / 2) + of_mean(readings) - standard
    return error.x, 2 * uncertainty(error)
