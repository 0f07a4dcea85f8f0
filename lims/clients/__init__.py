"""The register of clients and their contacts."""
