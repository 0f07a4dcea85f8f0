"""Values come from the environment, then from `flowlims.env` in the data directory."""

import environ

from lims.data_dir import data_dir

DATA_DIR = data_dir()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
if (DATA_DIR / "flowlims.env").exists():
    environ.Env.read_env(DATA_DIR / "flowlims.env")
env = environ.Env()

# The address in QR codes and e-mails. `flowlims serve` supplies its own as the fallback.
PUBLIC_URL = (
    env.str("FLOWLIMS_PUBLIC_URL", "") or env.str("FLOWLIMS_SERVING_URL", "http://127.0.0.1:8000")
).rstrip("/")
