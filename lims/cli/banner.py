"""What the server says as it starts."""

import io
import sys
from collections.abc import Iterator
from urllib.parse import urlsplit

import segno
from django.conf import settings
from django.urls import reverse

from calibration.core.text import Text
from lims.console import worded
from lims.data_dir import data_dir
from lims.operations.serving.addresses import is_loopback
from lims.operations.serving.presence import Presence

_AT = Text("flowlims is at {address}/", "flowlims 地址：{address}/")
_ALSO = Text("Also at {address}/", "也可访问：{address}/")
_DATA = Text("Its data is in {data}", "数据目录：{data}")
_INSTALL = Text(
    "On each tablet, first install this server's authority from {address}\n"
    "Its SHA-256 fingerprint must be {fingerprint}",
    "请先在每台平板上打开 {address} 安装本服务器的根证书\n其 SHA-256 指纹应为 {fingerprint}",
)
_NEEDS_HTTPS = Text(
    "For offline entry on tablets, start with --https.", "平板如需离线录入，请加 --https 启动。"
)
_LOCAL_LINKS = Text(
    "QR codes and mail will name {address}, which works on this machine only. "
    "Use --host 0.0.0.0, or set FLOWLIMS_PUBLIC_URL.",
    "二维码和邮件中的地址将是 {address}，仅本机可以打开。"
    "请使用 --host 0.0.0.0，或设置 FLOWLIMS_PUBLIC_URL。",
)


def banner(presence: Presence) -> Iterator[str]:
    public = settings.PUBLIC_URL
    is_proxied = settings.SECURE_SSL_REDIRECT and not presence.is_https
    own = [] if is_proxied else [presence.url(host) for host in presence.hosts]
    yield worded(_AT, address=public)
    yield from (worded(_ALSO, address=address) for address in own if address != public)
    yield worded(_DATA, data=data_dir())
    if is_loopback(urlsplit(public).hostname or ""):
        yield worded(_LOCAL_LINKS, address=public)
    # A given certificate names the public address, and seldom the machine's own.
    first_visit = public if presence.certificate or is_proxied else own[0]
    if presence.issuer:
        first_visit = first_visit.replace("https:", "http:") + reverse("operations:tablet")
        yield worded(_INSTALL, address=first_visit, fingerprint=presence.issuer.fingerprint)
    if not is_loopback(presence.listening_on):
        yield _qr_code(first_visit)
        if not settings.SECURE_SSL_REDIRECT:
            yield worded(_NEEDS_HTTPS)


def _qr_code(address: str) -> str:
    """In colours on a terminal, so that it reads on a dark one and on a light one."""
    code, drawn = segno.make_qr(address), io.StringIO()
    if sys.stdout.isatty() and sys.platform == "win32":
        code.terminal(border=2)
        return ""
    code.terminal(drawn, border=2, compact=True)
    lines = drawn.getvalue().splitlines()
    return "\n".join(f"\x1b[97;40m{line}\x1b[0m" if sys.stdout.isatty() else line for line in lines)
