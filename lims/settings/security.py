"""Keys, hosts, passwords and sessions."""

from urllib.parse import urlsplit

from lims.data_dir import stored_secret_key
from lims.settings.environment import DATA_DIR, PUBLIC_URL, env

DEBUG = env.bool("FLOWLIMS_DEBUG", False)
SECRET_KEY = env.str("FLOWLIMS_SECRET_KEY", "") or stored_secret_key(DATA_DIR)

LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
ALLOWED_HOSTS = [
    urlsplit(PUBLIC_URL).hostname or "",
    *LOOPBACK_HOSTS,
    *env.list("FLOWLIMS_EXTRA_HOSTS", default=[]),
]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
PROXY_COUNT = env.int("FLOWLIMS_PROXY_COUNT", 0)
VERIFICATIONS_PER_MINUTE = env.int("FLOWLIMS_VERIFICATIONS_PER_MINUTE", 30)

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "security:login"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = "security:login"
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
