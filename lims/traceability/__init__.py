"""The chain behind a certificate, intermediate checks and impact reviews."""
