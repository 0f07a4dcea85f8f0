"""Handing an order over: its certificates in one file, stickers, and one message."""
