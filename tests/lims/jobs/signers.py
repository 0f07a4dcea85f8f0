from lims.demo.builder import PASSWORD
from lims.jobs.evaluation import current_evaluation, evaluate_job
from lims.jobs.models import Job
from lims.jobs.signing import sign_job
from lims.jobs.workflow import next_signature


def seen(job):
    """The job's content as someone who opens its page now would read it."""
    evaluate_job(job.pk)
    return current_evaluation(Job.objects.get(pk=job.pk))


def sign(user, job, content_hash=None):
    step = next_signature(Job.objects.get(pk=job.pk))
    return sign_job(user, job, step, content_hash or seen(job).hash, PASSWORD)
