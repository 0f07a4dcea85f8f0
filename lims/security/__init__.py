"""Logging in: passwords, second factors, lock-outs and idle sessions."""
