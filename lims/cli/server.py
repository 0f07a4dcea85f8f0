"""`flowlims serve` and `flowlims demo`: the web server, a worker and a clock in one process."""

import argparse
import os
import signal
import socket
import sys
from typing import NoReturn

from lims.data_dir import data_dir, default_data_dir

_LOOPBACK = ("127.0.0.1", "localhost")
_THREADS = 8


def serve(arguments: list[str]) -> int:
    parser = _parser("serve", "Serve your laboratory from this machine.")
    parser.add_argument("--host", default=_LOOPBACK[0], help="the address to listen on")
    options = parser.parse_args(arguments)
    listener = _start(options.host, options.port)

    from lims.laboratory.models import Laboratory

    laboratory = Laboratory.objects.first()
    if laboratory and laboratory.is_demo and options.host not in _LOOPBACK:
        _stop("This is the demonstration, whose passwords are public. Set FLOWLIMS_DATA_DIR.")
    hint = "" if laboratory else "Open that address to set up the laboratory."
    return _run(listener, hint)


def demo(arguments: list[str]) -> int:
    options = _parser("demo", "Serve a demonstration laboratory on loopback.").parse_args(arguments)
    if not os.environ.get("FLOWLIMS_DATA_DIR"):
        os.environ["FLOWLIMS_DATA_DIR"] = str(default_data_dir("flowlims-demo"))
    listener = _start(_LOOPBACK[0], options.port)

    from lims.demo.populate import logins, populate
    from lims.laboratory.models import Laboratory

    laboratory = Laboratory.objects.first()
    if laboratory is None:
        print("Creating the demonstration laboratory …", flush=True)
        populate()
    elif not laboratory.is_demo:
        _stop(f"{data_dir()} holds a real laboratory. Set FLOWLIMS_DATA_DIR to another folder.")
    return _run(listener, logins())


def _parser(command: str, description: str) -> argparse.ArgumentParser:
    def port(text: str) -> int:
        if not 0 <= int(text) <= 65535:
            raise ValueError(text)
        return int(text)

    parser = argparse.ArgumentParser(prog=f"flowlims {command}", description=description)
    parser.add_argument("--port", type=port, default=8000, help="8000; 0 takes a free one")
    return parser


def _start(host: str, port: int) -> socket.socket:
    """Take the port first: a busy one is reported at once, and QR codes name the real one."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        _stop(f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port.")
    reached_as = socket.gethostname() if host in ("0.0.0.0", "::") else host
    reached_as = f"[{reached_as}]" if ":" in reached_as else reached_as
    os.environ["FLOWLIMS_SERVING_URL"] = f"http://{reached_as}:{listener.getsockname()[1]}"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")

    import django
    from django.core.management import call_command

    try:
        django.setup()
    except OSError as error:
        _stop(f"Cannot use the data directory {data_dir()}: {error.strerror}.")
    call_command("migrate", interactive=False, verbosity=0)
    return listener


def _run(listener: socket.socket, hint: str) -> int:
    import waitress
    from django.conf import settings

    from lims.core.single_machine import start_background_threads
    from lims.wsgi import application

    start_background_threads()
    server = waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        ident="flowlims",
        max_request_body_size=4 * settings.LARGEST_UPLOAD_BYTES,
        # Django decides which forwarded headers to believe.
        clear_untrusted_proxy_headers=False,
    )
    print(f"flowlims is at {settings.PUBLIC_URL}/\nIts data is in {data_dir()}", flush=True)
    print(f"{hint}\nPress Ctrl+C to stop.".lstrip(), flush=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.run()
    return 0


def _stop(message: str) -> NoReturn:
    print(f"flowlims: {message}", file=sys.stderr)
    raise SystemExit(2)
