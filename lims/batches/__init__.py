"""Jobs that run together: what they share is entered once, by hand or from one rig file."""
