"""The product's settings, with a data directory that is thrown away."""

import atexit
import os
import shutil
import tempfile

os.environ["FLOWLIMS_DATA_DIR"] = tempfile.mkdtemp(prefix="flowlims-test-")
atexit.register(shutil.rmtree, os.environ["FLOWLIMS_DATA_DIR"], ignore_errors=True)
# The suite never takes a real installation's services from the environment.
for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "FLOWLIMS_PUBLIC_URL"):
    os.environ.pop(name, None)
if "FLOWLIMS_TEST_DATABASE_URL" in os.environ:
    os.environ["DATABASE_URL"] = os.environ["FLOWLIMS_TEST_DATABASE_URL"]

from lims.settings import *  # noqa: E402, F403
from lims.settings import DATA_DIR, DATABASES  # noqa: E402

os.environ.pop("DATABASE_URL", None)
_database = DATABASES["default"]
_database["CONN_MAX_AGE"] = 0
if "sqlite" in _database["ENGINE"]:
    # A file, so that threads lock it as they do in use.
    _database["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    _database["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"test_flowlims_{os.getpid()}"}
    _database["OPTIONS"]["options"] += " -c synchronous_commit=off"

LANGUAGE_CODE = "en"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
MAILS_PER_MINUTE = 0
CELERY_TASK_ALWAYS_EAGER = True
WHITENOISE_AUTOREFRESH = True
