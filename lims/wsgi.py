import gc
import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
application = get_wsgi_application()
# Every view is loaded now and left out of garbage collection, which would otherwise stop
# requests to search the code, and keep gunicorn's processes from sharing its memory.
import_module(settings.ROOT_URLCONF)
gc.collect()
gc.freeze()
# More than a page makes, so that its rows are swept young and do not pile up for one long pause.
gc.set_threshold(10_000)
