"""The page on which readings are typed, online or offline."""
