"""RFC 3161 timestamps for the seal. This is the only use of the network in a document's making."""

import asyncio
import base64
import http.client
from urllib.parse import unquote, urlsplit

from asn1crypto import cms, tsp
from pyhanko.sign.timestamps import TimeStamper, TimestampRequestError

from calibration.core.text import Text
from certificates.errors import DocumentError

MOST_BYTES = 16_000
_SECONDS = 10


class NoTimestampError(DocumentError):
    """The authority may well answer later."""


class Authority(TimeStamper):
    """`url` is http or https, with a name and password in it if the authority asks for them."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self._url = urlsplit(url)

    def check(self) -> None:
        """Raises NoTimestampError unless it gives timestamps now."""
        asyncio.run(self.async_timestamp(bytes(32), "sha256"))

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            stamped = token["content"]["encap_content_info"]["content"].parsed["message_imprint"]
            if stamped["hashed_message"].native != message_digest:
                raise ValueError("the timestamp is for other data")
        except (
            OSError,
            http.client.HTTPException,
            TimestampRequestError,
            ValueError,
            TypeError,
            KeyError,
        ) as error:
            text = Text(
                "The timestamp authority {host} gives no timestamp ({cause}). "
                "The issue goes on by itself once it does.",
                "未能从时间戳服务机构 {host} 取得时间戳（{cause}）。服务恢复后将自动继续签发。",
            )
            cause = "".join(filter(str.isprintable, str(error)[:150])) or type(error).__name__
            raise NoTimestampError(text.format(host=self._url.hostname, cause=cause)) from error
        return token

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        url, headers = self._url, {"Content-Type": "application/timestamp-query"}
        if url.scheme not in ("http", "https") or not url.hostname:
            raise ValueError("its address must begin with http:// or https://")
        if url.username:
            login = f"{unquote(url.username)}:{unquote(url.password or '')}"
            headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        connection = kind(url.hostname, url.port, timeout=_SECONDS)
        try:
            path = (url.path or "/") + (f"?{url.query}" if url.query else "")
            connection.request("POST", path, req.dump(), headers)
            answer = connection.getresponse()
            if answer.status != 200:
                raise ValueError(f"HTTP {answer.status}")
            return tsp.TimeStampResp.load(answer.read(MOST_BYTES))
        finally:
            connection.close()
