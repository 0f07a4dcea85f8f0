import re

import pytest

from lims.batches.services import make_batch
from lims.core.locking import writing
from lims.demo.builder import PASSWORD
from lims.issued.models import Certificate, Reservation
from lims.jobs.models import State
from tests.processes.installation import Installation, sharing_the_tests_data
from tests.processes.outcomes import assert_nothing_lost
from tests.processes.people import Person, give_real_passwords
from tests.processes.waiting import wait_for

pytestmark = pytest.mark.processes
SIZE = 5


def test_a_server_killed_in_mid_batch_issues_each_approved_job_once(
    transactional_db, lab, tmp_path
):
    give_real_passwords()
    jobs = [lab.job(until=State.VERIFIED) for _ in range(SIZE)]
    address = f"/review/batch/{make_batch(lab.users['reception'], jobs).pk}/"
    with Installation(tmp_path / "server", **sharing_the_tests_data()) as installation:
        server = installation.serve()
        approver = Person(installation, "approver")
        ticked = re.findall(r'name="jobs" value="([\w:]+)"', approver.get(address).text)
        form = {"jobs": ticked, "password": PASSWORD}
        assert approver.post(address, form).status_code == 302

        def kill_with_some_issued_and_one_numbered():
            with writing():
                issued = Certificate.objects.count()
                if issued == SIZE or (issued and Reservation.objects.exists()):
                    server.kill()
                    return issued
            return 0

        assert wait_for(kill_with_some_issued_and_one_numbered, "the batch's middle") < SIZE
        installation.serve()
        # As a browser does when its page is loaded again.
        assert approver.post(address, form).status_code == 302
        assert_nothing_lost()
        assert Certificate.objects.count() == SIZE
