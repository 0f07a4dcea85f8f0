"""Issued certificates: numbers, documents, withdrawal and public verification."""
