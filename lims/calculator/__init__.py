"""The flow calculator's page."""
