"""Running an installation: its addresses and HTTPS, checks, backups and background work."""
