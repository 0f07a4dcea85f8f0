"""A result's uncertainty budget, its Monte Carlo check, and the laboratory's own components."""
