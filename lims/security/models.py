from django.db import models


class Attempts(models.Model):
    """Wrong passwords or codes since the last right one."""

    # A hash, because people sometimes type their password where the username goes.
    key = models.CharField(primary_key=True, max_length=64)
    count = models.PositiveIntegerField(default=0)
    last_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key
