"""Keys, hosts, passwords and sessions."""

from urllib.parse import urlsplit

from lims.data_dir import stored_secret_key
from lims.settings.environment import CHOSEN_URL, DATA_DIR, PUBLIC_URL, env

DEBUG = env.bool("FLOWLIMS_DEBUG", False)
SECRET_KEY = env.str("FLOWLIMS_SECRET_KEY", "") or stored_secret_key(DATA_DIR)

LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
EXTRA_HOSTS = [host.strip() for host in env.list("FLOWLIMS_EXTRA_HOSTS", default=[])]
ALLOWED_HOSTS = [urlsplit(PUBLIC_URL).hostname or "", *LOOPBACK_HOSTS, *EXTRA_HOSTS]
CSRF_TRUSTED_ORIGINS = [CHOSEN_URL] if CHOSEN_URL else []

# Unless `flowlims serve` speaks TLS itself, an https address means that a proxy stands in front.
_OWN_TLS = env.str("FLOWLIMS_SERVING_SCHEME", "") == "https"
_PROXY_TLS = CHOSEN_URL.startswith("https://") and not _OWN_TLS
_HTTPS = _OWN_TLS or _PROXY_TLS
PROXY_COUNT = env.int("FLOWLIMS_PROXY_COUNT", int(_PROXY_TLS))
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = _HTTPS
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
if _OWN_TLS:
    # A tablet fetches the authority before it can trust the server, which HSTS would prevent.
    SECURE_REDIRECT_EXEMPT += [r"^operations/tablet/", r"^static/"]
if _PROXY_TLS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

IDLE_MINUTES = env.float("FLOWLIMS_IDLE_MINUTES", 60)
SESSION_COOKIE_AGE = int(max(IDLE_MINUTES * 60, 24 * 3600))
LOCKOUT_ATTEMPTS = env.int("FLOWLIMS_LOCKOUT_ATTEMPTS", 5)
LOCKOUT_MINUTES = env.int("FLOWLIMS_LOCKOUT_MINUTES", 15)
LOGINS_PER_MINUTE = env.int("FLOWLIMS_LOGINS_PER_MINUTE", 60)
PASSWORD_RESET_TIMEOUT = 3600
OTP_TOTP_ISSUER = "flowlims"
# Wrong codes count towards our own lockout, whose message says what happened.
OTP_TOTP_THROTTLE_FACTOR = 0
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
