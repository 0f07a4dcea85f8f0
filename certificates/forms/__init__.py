"""A laboratory's own certificate form: its blank pages, and what is placed on them."""
