"""The hash-chained audit log, and the shared services that write to it."""
