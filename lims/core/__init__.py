"""What every app stands on: access, the write lock, background work, files, forms and lists."""
