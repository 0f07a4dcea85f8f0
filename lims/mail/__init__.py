"""The outbox: writing an e-mail, and delivering it in the background."""
