"""Mail to clients, and reminders of what falls due."""
