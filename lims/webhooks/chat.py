"""A text as the request that WeCom, DingTalk, Feishu or an SMS gateway takes.

Apprise words and signs the request, and never sends it. Its own transport knows no list of allowed
hosts, and takes the 200 with which WeCom and DingTalk refuse a message for a success.
"""

import logging
import re
import unicodedata
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any, NoReturn
from urllib.parse import urlencode, urlsplit

from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.logs import HIDDEN

# WeCom's limit, which is the lowest.
_LONGEST_BYTES = 2048
_KEY_IN_ADDRESS = re.compile(r"(?:[?&](?:key|access_token)=|/hook/)([\w-]+)")
_MOBILE = re.compile(r"(?<![\d+])(?:\+?86)?(1[3-9]\d{9})(?!\d)|^(\+(?!86)\d{8,15})$")


class Service(models.TextChoices):
    WECOM = "wecom", _("WeCom")
    DINGTALK = "dingtalk", _("DingTalk")
    FEISHU = "feishu", _("Feishu")
    SMS = "sms", _("SMS gateway")


_PLUGINS: dict[str, tuple[str, str]] = {
    Service.WECOM: ("wecombot", "NotifyWeComBot"),
    Service.DINGTALK: ("dingtalk", "NotifyDingTalk"),
    Service.FEISHU: ("feishu", "NotifyFeishu"),
    Service.SMS: ("custom_json", "NotifyJSON"),
}


class Composed(Exception):
    """Raised where Apprise would send."""

    def __init__(self, url: str, headers: dict[str, str], body: bytes) -> None:
        self.url, self.headers, self.body = url, headers, body


def provider_address(service: str) -> str:
    """Without the key."""
    address = urlsplit(_plugin(service).notify_url)
    return f"{address.scheme}://{address.netloc}/"


def packed_secret(service: str, key: str, signing: str) -> str:
    """A robot's whole address may stand for its key. Raises ValueError for a malformed one."""
    if service != Service.SMS and (found := _KEY_IN_ADDRESS.search(key)):
        key = found[1]
    if not re.fullmatch(r"[!-~]*", key + signing):
        raise ValueError
    secret = f"{key} {signing}"
    _instance(service, secret, "http://localhost/", "")
    return secret


def compose(service: str, secret: str, gateway: str, phone: str, text: str) -> Composed:
    # WeCom and Feishu read "<…>" as a mention of somebody, or of everybody.
    text = text.replace("<", "＜").encode()[:_LONGEST_BYTES].decode(errors="ignore")
    try:
        _instance(service, secret, gateway, phone).send(body=text)
    except Composed as request:
        return request
    raise RuntimeError("Apprise made no request")


def is_accepted(service: str, answer: str) -> bool:
    """For an answer of 2xx. A chat service gives its verdict in the body."""
    verdict = re.search(r'"(?:errcode|code)"\s*:\s*(-?\d+)', answer)
    return service == Service.SMS or (verdict is not None and verdict[1] == "0")


def without_secret(text: str, secret: str) -> str:
    for part in secret.split():
        text = text.replace(part, HIDDEN)
    return text


def mobile_number(phone: str) -> str:
    """Empty for a landline."""
    found = _MOBILE.search(re.sub(r"[ ()-]", "", unicodedata.normalize("NFKC", phone)))
    return (found[1] or found[2]) if found else ""


def _instance(service: str, secret: str, gateway: str, phone: str) -> Any:
    from apprise.exception import AppriseException

    key, _space, signing = secret.partition(" ")
    plugin = _plugin(service)
    try:
        if service != Service.SMS:
            return plugin(key, secret=signing) if service == Service.DINGTALK else plugin(key)
    except AppriseException:
        # Its message quotes the key.
        raise ValueError from None
    address = urlsplit(gateway)
    return plugin(
        host=address.netloc,
        fullpath=address.path,
        secure=address.scheme == "https",
        headers={"Authorization": f"Bearer {key}"} if key else {},
        payload={"to": phone} | dict.fromkeys(("version", "title", "type", "attachments"), ""),
    )


@cache
def _plugin(service: str) -> Any:
    """Late, because most processes never need Apprise."""
    module_name, name = _PLUGINS[service]
    module: Any = import_module(f"apprise.plugins.{module_name}")
    # Its warnings quote keys.
    logging.getLogger("apprise").disabled = True
    module.requests = SimpleNamespace(
        post=_intercept,
        request=lambda _method, url, **options: _intercept(url, **options),
        RequestException=OSError,
    )
    return getattr(module, name)


def _intercept(
    url: str, data: str | bytes, headers: dict[str, str], params: Any = None, **_: Any
) -> NoReturn:
    # DingTalk's signature comes escaped already.
    query = f"&{urlencode(params, safe='%')}" if params else ""
    raise Composed(url + query, headers, data.encode() if isinstance(data, str) else data)
