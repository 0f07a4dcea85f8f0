"""What jobs start from: the catalogue of instrument models, saved set-ups, and other jobs."""
