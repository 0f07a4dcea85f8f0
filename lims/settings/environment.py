"""Values come from the environment, then from `flowlims.env` in the data directory."""

import os
from urllib.parse import urlsplit

from lims.data_dir import data_dir
from lims.settings.env_file import Environment, read_env_file, reading

DATA_DIR = data_dir()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
for _name, _value in read_env_file(DATA_DIR / "flowlims.env").items():
    os.environ.setdefault(_name, _value)
env = Environment()

CHOSEN_URL = env.str("FLOWLIMS_PUBLIC_URL", "").rstrip("/")
with reading("FLOWLIMS_PUBLIC_URL"):
    _parts = urlsplit(CHOSEN_URL)
    if CHOSEN_URL and not (_parts.scheme in ("http", "https") and _parts.hostname):
        raise ValueError

# `flowlims serve` finds its own address, and leaves it in this file for the other commands.
SERVING_FILE = DATA_DIR / "serving_url"
LAST_SERVING_URL = SERVING_FILE.read_text("utf-8") if SERVING_FILE.exists() else ""
# The address in QR codes and e-mails.
PUBLIC_URL = CHOSEN_URL or LAST_SERVING_URL or "http://127.0.0.1:8000"
