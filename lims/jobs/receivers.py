from collections.abc import Iterator

from calibration.core.text import Text, join
from lims.core.language import local
from lims.jobs.doubts import supplies_doubts
from lims.jobs.evaluation import moved_figures
from lims.jobs.last_certificate import last_certificate
from lims.jobs.models import Job
from lims.jobs.workflow import guards_signed_jobs

_MOST_NAMED = 3
_MOVED = Text(
    "This release of the software calculates other figures than were signed ({changes}). "
    "Return the job and sign it again.",
    "当前软件版本的计算结果与签署内容不同（{changes}）。请退回后重新签署。",
)

supplies_doubts(last_certificate)


@guards_signed_jobs
def figures_still_stand(job: Job) -> Iterator[str]:
    """An upgrade can correct a result between the first signature and the seal."""
    changes = moved_figures(job.signed_content_id) if job.signed_content_id else []
    if changes:
        one = Text("{what}: {old} → {new}", "{what}：{old} → {new}")
        named = [one.format(what=c.what, old=c.old, new=c.new) for c in changes[:_MOST_NAMED]]
        yield local(_MOVED.format(changes=join(named, "; ", "；")))
