"""Fluids, primary devices and electrical signals. It knows no record and no specification."""
