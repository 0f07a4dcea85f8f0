"""What serves a record while it is being entered: drafts, their preview and their schema."""
