"""Django's settings, read from the environment."""

# ruff: noqa: F403
from lims.settings.api import *
from lims.settings.environment import *
from lims.settings.security import *
from lims.settings.services import *
from lims.settings.web import *
