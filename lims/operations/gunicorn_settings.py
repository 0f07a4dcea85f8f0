"""`gunicorn --config python:lims.operations.gunicorn_settings lims.wsgi`"""

import os

from lims.logs import configuration

bind = "0.0.0.0:8000"
workers = int(os.environ.get("FLOWLIMS_WEB_PROCESSES") or 2)
worker_class = "gthread"
threads = 8
preload_app = True
timeout = 120
# Django decides which forwarded headers to believe.
secure_scheme_headers: dict[str, str] = {}
control_socket_disable = True

logconfig_dict = configuration()
# Without the query and the referrer, which can hold a link's key.
access_log_format = "%(m)s %(U)s %(s)s"
