"""The laboratory's own particulars, and the first run."""
