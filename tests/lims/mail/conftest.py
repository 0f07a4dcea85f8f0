from tests.lims.mail.smtp import smtp

__all__ = ["smtp"]
