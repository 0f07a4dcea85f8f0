"""The manual in `docs/`, shown in the application in the reader's language."""
