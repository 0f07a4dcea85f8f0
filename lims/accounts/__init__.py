"""Staff accounts, their roles and their authorisations to sign."""
