"""The first page, with what waits for each person, and the search."""
