from collections.abc import Iterator
from functools import lru_cache

from calibration.core.text import Text, join
from certificates.recalculation import recalculate
from certificates.snapshot import Change
from lims.core.language import local
from lims.jobs.doubts import supplies_doubts
from lims.jobs.last_certificate import last_certificate
from lims.jobs.models import Job, SignedContent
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
    changes = _changes(job.signed_content) if job.signed_content else []
    if changes:
        one = Text("{what}: {old} → {new}", "{what}：{old} → {new}")
        named = [one.format(what=c.what, old=c.old, new=c.new) for c in changes[:_MOST_NAMED]]
        yield local(_MOVED.format(changes=join(named, "; ", "；")))


@lru_cache(maxsize=128)
def _changes(signed: SignedContent) -> list[Change]:
    """Its key is its hash, and the engine cannot change while this process runs."""
    return recalculate(signed.content)
