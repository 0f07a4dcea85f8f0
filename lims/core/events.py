"""What happened, for other apps' `receivers` modules.

Each is sent inside the transaction that made it so: a receiver writes rows or enqueues work, and
never talks to the outside.
"""

from django.dispatch import Signal

job_state_changed = Signal()  # job, previous (None for a new job), actor
certificate_issued = Signal()  # certificate
certificate_revoked = Signal()  # certificate, revocation
recall_due = Signal()  # instrument, due_on, lead_days
