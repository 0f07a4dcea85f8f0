"""`flowlims serve` and `flowlims demo`: the web server, a worker and a clock in one process."""

import argparse
import os
import signal
import socket
import sys
from typing import NoReturn

from calibration.core.text import Text
from lims.console import console_language
from lims.data_dir import data_dir, default_data_dir

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_THREADS = 8

_RUNNING = Text(
    "flowlims is at {address}/\nIts data is in {data}",
    "flowlims 地址：{address}/\n数据目录：{data}",
)
_HOW_TO_STOP = Text("Press Ctrl+C to stop.", "按 Ctrl+C 停止。")
_SET_UP = Text("Open that address to set up the laboratory.", "请打开该地址，建立实验室。")
_SETUP_CODE = Text("If it asks for the setup code: {code}", "如需输入安装码：{code}")
_CREATING_DEMO = Text("Creating the demonstration laboratory ...", "正在创建演示实验室……")
_DEMO_IS_PUBLIC = Text(
    "This is the demonstration, whose passwords are public. Set FLOWLIMS_DATA_DIR.",
    "这是演示数据，其密码是公开的。请设置 FLOWLIMS_DATA_DIR。",
)
_NOT_THE_DEMO = Text(
    "{data} holds a real laboratory. Set FLOWLIMS_DATA_DIR to another folder.",
    "{data} 中是正式的实验室数据。请将 FLOWLIMS_DATA_DIR 设为其他目录。",
)
_NO_PORT = Text(
    "Cannot listen on {host} port {port}: {cause}. Choose another with --port.",
    "无法监听 {host} 的端口 {port}：{cause}。请用 --port 另选端口。",
)
_NO_DATA_DIR = Text(
    "Cannot use the data directory {data}: {cause}.", "无法使用数据目录 {data}：{cause}。"
)
_NO_DATABASE = Text("Cannot use the database: {cause}", "无法使用数据库：{cause}")
_BAD_SETTING = Text("A setting is wrong: {cause}", "设置有误：{cause}")
_NEWER_DATABASE = Text(
    "A later release has upgraded this database. Install that one, or restore a backup.",
    "该数据库已由更高版本升级。请安装该版本，或从备份恢复。",
)


def serve(arguments: list[str]) -> int:
    parser = _parser("serve", "Serve your laboratory from this machine.")
    parser.add_argument("--host", default=_LOOPBACK[0], help="the address to listen on")
    options = parser.parse_args(arguments)
    listener = _start(options.host, options.port)

    from lims.laboratory.models import Laboratory
    from lims.laboratory.services import setup_code

    laboratory = Laboratory.objects.first()
    if laboratory is None:
        return _run(listener, _worded(_SET_UP), _worded(_SETUP_CODE, code=setup_code()))
    if laboratory.is_demo and options.host not in _LOOPBACK:
        _stop(_DEMO_IS_PUBLIC)
    return _run(listener)


def demo(arguments: list[str]) -> int:
    options = _parser("demo", "Serve a demonstration laboratory on loopback.").parse_args(arguments)
    if not os.environ.get("FLOWLIMS_DATA_DIR"):
        os.environ["FLOWLIMS_DATA_DIR"] = str(default_data_dir("flowlims-demo"))
    listener = _start(_LOOPBACK[0], options.port)

    from lims.demo.populate import logins, populate
    from lims.laboratory.models import Laboratory

    laboratory = Laboratory.objects.first()
    if laboratory is None:
        print(_worded(_CREATING_DEMO), flush=True)
        populate()
    elif not laboratory.is_demo:
        _stop(_NOT_THE_DEMO, data=data_dir())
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
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        _stop(_NO_PORT, host=host, port=port, cause=cause)
    reached_as = socket.gethostname() if host in ("0.0.0.0", "::") else host
    reached_as = f"[{reached_as}]" if ":" in reached_as else reached_as
    os.environ["FLOWLIMS_SERVING_URL"] = f"http://{reached_as}:{listener.getsockname()[1]}"
    _set_up_django()
    _migrate()
    return listener


def _set_up_django() -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
    try:
        django.setup()
    except OSError as error:
        _stop(_NO_DATA_DIR, data=data_dir(), cause=error.strerror or error)
    except (ImproperlyConfigured, ValueError) as error:
        _stop(_BAD_SETTING, cause=error)


def _migrate() -> None:
    from django.db import Error as DatabaseError

    from lims.logs import redact
    from lims.operations.backups import schema

    try:
        if schema.applied_migrations() - schema.known_migrations():
            _stop(_NEWER_DATABASE)
        schema.migrate_to_this_release()
    except DatabaseError as error:
        _stop(_NO_DATABASE, cause=redact(str(error)))


def _run(listener: socket.socket, *hints: str) -> int:

    from django.conf import settings
    from waitress.server import create_server

    from lims.core.single_machine import start_background_threads
    from lims.wsgi import application

    start_background_threads()
    server = create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        ident="flowlims",
        max_request_body_size=4 * settings.LARGEST_UPLOAD_BYTES,
        # Django decides which forwarded headers to believe.
        clear_untrusted_proxy_headers=False,
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    running = _worded(_RUNNING, address=settings.PUBLIC_URL, data=data_dir())
    print(running, *hints, _worded(_HOW_TO_STOP), sep="\n", flush=True)
    server.run()
    return 0


def _worded(text: Text, **values: object) -> str:
    return text.format(**values).in_language(console_language())


def _stop(text: Text, **values: object) -> NoReturn:
    print(f"flowlims: {_worded(text, **values)}", file=sys.stderr)
    raise SystemExit(2)
