from tests.lims.mail.smtp import smtp
from tests.lims.recalls.conftest import move_to, owner

__all__ = ["move_to", "owner", "smtp"]
