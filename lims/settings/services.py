"""The database, file storage, background work, mail and logs."""

import logging
import warnings
from urllib.parse import urlsplit

from lims import logs
from lims.settings.env_file import reading
from lims.settings.environment import DATA_DIR, env

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
if env.str("DATABASE_URL", ""):
    with reading("DATABASE_URL"):
        DATABASES = {"default": env.db("DATABASE_URL")}
        # A / in the password would make the rest of it the database's name, which errors quote.
        if "." not in DATABASES["default"]["ENGINE"] or "@" in urlsplit(env("DATABASE_URL")).path:
            raise ValueError
else:
    DATABASES = {
        "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "flowlims.sqlite3"}
    }
if "sqlite" in DATABASES["default"]["ENGINE"]:
    DATABASES["default"]["OPTIONS"] = {
        # A transaction takes the write lock when it begins: see lims.core.locking.
        "transaction_mode": "IMMEDIATE",
        # Longer than the largest register import holds the lock.
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    DATABASES["default"]["OPTIONS"] = {
        # A server that has vanished is noticed within a minute, not the system's two hours.
        "connect_timeout": 10,
        "keepalives_idle": 30,
        "keepalives_interval": 10,
        "keepalives_count": 3,
        "tcp_user_timeout": 60_000,
        # Pages read few rows by index, and compiling a query would take longer than running it.
        "options": "-c jit=off -c random_page_cost=1.1",
        **DATABASES["default"].get("OPTIONS", {}),
    }
DATABASES["default"].update(CONN_MAX_AGE=60, CONN_HEALTH_CHECKS=True)

MEDIA_ROOT = env.str("FLOWLIMS_FILES_DIR", "") or DATA_DIR / "files"
FILE_UPLOAD_PERMISSIONS = 0o600
STORAGES = {
    "default": {
        "BACKEND": env.str("FLOWLIMS_STORAGE", "") or "lims.operations.storage.DurableStorage",
        "OPTIONS": env.json("FLOWLIMS_STORAGE_OPTIONS", {}),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

REDIS_URL = env.str("REDIS_URL", "")
with reading("REDIS_URL"):
    if REDIS_URL and ("://" not in REDIS_URL or urlsplit(REDIS_URL).port == 0):
        raise ValueError
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
_REDIS_OPTIONS = {
    # A sender gives up quickly, because the sweep sends again. A worker waits for Redis for ever.
    "max_retries": 0,
    "socket_connect_timeout": 2,
    "socket_timeout": 3,
    "socket_keepalive": True,
    # With it, a worker whose acknowledgement timed out would never take another message.
    "ack_emulation": False,
}
CELERY_BROKER_TRANSPORT_OPTIONS = _REDIS_OPTIONS if REDIS_URL else {"polling_interval": 0.1}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
# A lease lasts while its worker lives, so work that hangs has to be ended.
CELERY_TASK_TIME_LIMIT = 3600
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 60
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 1_000_000  # KiB
SWEEP_SECONDS = env.float("FLOWLIMS_SWEEP_SECONDS", 15)
WORK_LEASE_SECONDS = env.float("FLOWLIMS_WORK_LEASE_SECONDS", 45)
CELERY_BEAT_SCHEDULE = {"sweep": {"task": "flowlims.sweep", "schedule": SWEEP_SECONDS}}
# The age of beat's schedule file is its health check.
CELERY_BEAT_SYNC_EVERY = 1

# `flowlims restore` leaves the key here, if the backup's installation kept it in a file.
RESTORED_SEAL_KEY = DATA_DIR / "seal.p12"
SEAL_KEY_FILE = env.str("FLOWLIMS_SEAL_KEY", "") or (
    str(RESTORED_SEAL_KEY) if RESTORED_SEAL_KEY.exists() else ""
)
SEAL_KEY_PASSWORD = env.str("FLOWLIMS_SEAL_KEY_PASSWORD", "")
TIMESTAMP_URL = env.str("FLOWLIMS_TIMESTAMP_URL", "")

BACKUP_DIR = env.str("FLOWLIMS_BACKUP_DIR", "") or DATA_DIR / "backups"
BACKUP_DAYS = env.int("FLOWLIMS_BACKUP_DAYS", 7)
BACKUP_MONTHS = env.int("FLOWLIMS_BACKUP_MONTHS", 3)
BACKUP_PUBLIC_KEYS = env.list("FLOWLIMS_BACKUP_PUBLIC_KEY", default=[])

# With no mail server, messages are written to the data directory.
MAIL_IS_CONFIGURED = bool(env.str("EMAIL_URL", ""))
if MAIL_IS_CONFIGURED:
    with reading("EMAIL_URL"):
        globals().update(env.email("EMAIL_URL"))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_DIR / "mail"
MAIL_MODEL = "recalls.Mail"
MAILS_PER_MINUTE = env.int("FLOWLIMS_MAILS_PER_MINUTE", 10)
MAIL_KEEP_DAYS = env.int("FLOWLIMS_MAIL_KEEP_DAYS", 730)
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("FLOWLIMS_MAIL_FROM", "flowlims@localhost")

LOGGING = logs.configuration()
logging.captureWarnings(True)
# pyHanko imports a key type that `cryptography` has deprecated, and that no seal uses.
warnings.filterwarnings("ignore", message="DSA is deprecated")
