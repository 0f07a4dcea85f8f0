"""Log lines: JSON for machines or text for a terminal, and no secrets in either.

Settings and gunicorn import this before Django is set up.
"""

import datetime
import json
import logging
import os
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import unquote

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

HIDDEN = "[hidden]"
_LEVELS = ("DEBUG", "INFO", "WARNING", "ERROR")
_SECRET_NAME = r"(?:password|passwd|secret|token|api[_-]?key|sessionid|signature)\w{0,20}"
# Each keeps its first group, and hides the rest of what it matches.
_SECRETS = [
    re.compile(pattern)
    for pattern in (
        r"(://)[^\s/]{1,500}(?=@)",
        r"(/[^\s?/'\"]{0,200}\?)[^\s'\"]+",
        r"(?i)((?:authorization|cookie)['\"]?\s?[:=]\s?)[^\n]+",
        r"(?i)(\bbearer )[\w.~+/=-]{8,}",
        rf"(?i)({_SECRET_NAME}['\"]?(?:=| = |(?<=['\"]): ?))(?:\[?'[^']*'|\[?\"[^\"]*\"|[^\s&]+)",
        r"(/verify/)[^\s/'\"]+",
        # A long random segment of a path is a link's key, unless it is a stored file's hash.
        r"(?a)(/)(?![0-9a-f]{64}\b)(?![a-z_-]+(?![\w:-]))[\w:-]{20,}",
        r"(pbkdf2_sha\d+\$)\S+",
        r"(Failing row contains |\)=)\([^\n]*\)",
    )
]
_SHORTEST_SECRET = 6
_LONGEST_TEXT = 10_000
_EXTRA_FIELDS = ("work", "kind", "attempt", "state", "seconds")


def redact(text: str) -> str:
    for secret in _configured_secrets():
        text = text.replace(secret, HIDDEN)
    text = text[:_LONGEST_TEXT]
    for pattern in _SECRETS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text


def _configured_secrets() -> Iterator[str]:
    if settings.configured:
        broker = re.search(r":([^:/]+)@", settings.REDIS_URL)
        values = [
            settings.SECRET_KEY,
            settings.SEAL_KEY_PASSWORD,
            settings.EMAIL_HOST_PASSWORD,
            settings.DATABASES["default"].get("PASSWORD"),
            broker and unquote(broker[1]),
        ]
        yield from (each for each in values if each and len(each) >= _SHORTEST_SECRET)


def _entry(record: logging.LogRecord) -> dict[str, Any]:
    moment = datetime.datetime.fromtimestamp(record.created, datetime.UTC)
    entry = {
        "time": moment.isoformat(timespec="milliseconds"),
        "level": record.levelname,
        "logger": record.name,
        "process": record.process,
        "message": redact(record.getMessage()),
        **{name: getattr(record, name) for name in _EXTRA_FIELDS if hasattr(record, name)},
    }
    if record.name == "gunicorn.access" and isinstance(atoms := record.args, Mapping):
        entry |= {
            "method": atoms["m"],
            "path": redact(str(atoms["U"])),
            "status": int(str(atoms["s"])),
            "seconds": float(str(atoms["L"])),
        }
    if record.exc_info and record.exc_info[1]:
        # Frames hold source code and no values; the errors' own texts may hold anything.
        parts = traceback.format_exception(record.exc_info[1])
        entry["traceback"] = "".join(p if p.startswith('  File "') else redact(p) for p in parts)
    return entry


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(_entry(record), default=str)


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = _entry(record)
        # A user's text must not forge a line, or steer the terminal.
        message = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", entry["message"])
        details = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", entry.get("traceback", ""))
        moment = self.formatTime(record, "%Y-%m-%d %H:%M:%S")
        return f"{moment} {record.levelname} {message}\n{details}".rstrip()


def _is_no_health_check(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("GET /healthz 200")


def configuration() -> dict[str, Any]:
    """For `logging.config.dictConfig`. Libraries only ever report warnings and errors."""
    on_a_terminal = sys.stderr is not None and sys.stderr.isatty()
    form = _choice("FLOWLIMS_LOG_FORMAT", ("JSON", "TEXT"), "TEXT" if on_a_terminal else "JSON")
    level = _choice("FLOWLIMS_LOG_LEVEL", _LEVELS, "WARNING")
    levels = {
        "lims": level,
        "gunicorn.access": level,
        "gunicorn.error": level,
        "django": "WARNING",
        # Not each mistyped address, and not each request that waits for a thread.
        "django.request": "ERROR",
        "waitress.queue": "ERROR",
    }
    loggers: dict[str, dict[str, Any]] = {
        name: {"level": each, "handlers": [], "propagate": True} for name, each in levels.items()
    }
    loggers["gunicorn.access"]["filters"] = [_is_no_health_check]
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"JSON": {"()": JsonFormatter}, "TEXT": {"()": TextFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": form}},
        "root": {"level": "WARNING", "handlers": ["stderr"]},
        "loggers": loggers,
    }


def _choice(name: str, choices: tuple[str, ...], default: str) -> str:
    value = os.environ.get(name, "").upper() or default
    if value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}.")
    return value
