"""Notices to other systems: signed webhooks, chat groups and SMS."""
