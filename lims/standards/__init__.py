"""The register of measurement standards, with their certificates and status."""
