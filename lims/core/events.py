"""What happened, for other apps' `receivers` modules.

Each is sent inside the transaction that made it so: a receiver writes rows or enqueues work, and
never talks to the outside.
"""

from django.dispatch import Signal

jobs_opened = Signal()  # jobs (of one client, and no amendments), actor
job_state_changed = Signal()  # job, previous (None for a new amendment), actor
certificate_issued = Signal()  # certificate
certificate_revoked = Signal()  # certificate, revocation
recall_due = Signal()  # instrument, due_on, lead_days
reminders_noted = Signal()  # after each run's last `recall_due`
owner_changed = Signal()  # instrument, previous, is_correction, reason, actor
# Sent by the model that is merged, for an undoing too. Planning also serves the preview, so its
# receivers change the plan and write nothing.
merge_planned = Signal()  # merge
merge_done = Signal()  # merge, actor
