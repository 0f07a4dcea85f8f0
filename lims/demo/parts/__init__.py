"""What each app adds to the demonstration, with `populate(lab)`."""
