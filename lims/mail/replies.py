"""Whose fault it is that a mail did not go. Only its own is final."""

import re
import smtplib
from contextlib import suppress
from enum import Enum, auto


class Fault(Enum):
    OF_THE_MAIL = auto()  # its address, or its text
    OF_THE_SENDER = auto()  # or of the server: either can be mended before the next attempt
    QUOTA = auto()  # the sender has sent too much


# Providers give these with 550, as they do an unknown mailbox, so only the words tell. The codes of
# two and three letters are NetEase's.
_QUOTA = re.compile(
    r"\b(RP:(QRC|TRC|RRC|CEL|FRL|DRC)|MI:(STC|CEL|SFQ|DMC|CCL)|HL:(IFC|ICC|IFQ)|DT:SUM)\b"
    r"|frequency|rate.?limit|too many|\b5\.4\.5\b|(send|daily|hourly).{0,30}(quota|limit)"
    r"|频率|频繁|(发送|发信|发件).{0,20}(上限|超|限制|过多)",
    re.IGNORECASE,
)
_SENDER = re.compile(
    r"\b(MI:(SPF|DMA|SPB|IMF|NHD)|HL:(IHU|IPB|REP|ITC|MEP))\b|\b5\.7\.\d|authenticat|relay"
    r"|sender|no permission|connection denied|\b(spf|dmarc|dkim)\b|发件人|发信人|认证",
    re.IGNORECASE,
)
_MAILBOX = re.compile(r"\b5\.(1\.[1-3]|2\.[12])\b")


def judge(error: Exception) -> tuple[Fault, str]:
    """With the cause, in the server's own words if it gave any."""
    words: bytes | str
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, words = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, words = error.smtp_code, error.smtp_error
    else:
        return Fault.OF_THE_SENDER, f"{type(error).__name__}: {error}"
    reply = f"{code} {_decoded(words)}"
    # A reply may quote the address, whose words say nothing.
    said = re.sub(r"[\w.+-]{1,64}@[\w.-]+", "", reply, flags=re.ASCII)
    of_this_mail = isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError)
    if not _MAILBOX.search(said):
        if _QUOTA.search(said):
            return Fault.QUOTA, reply
        of_this_mail = of_this_mail and not _SENDER.search(said)
    return Fault.OF_THE_MAIL if of_this_mail and code >= 500 else Fault.OF_THE_SENDER, reply


def _decoded(words: bytes | str) -> str:
    if isinstance(words, str):
        return words
    with suppress(UnicodeDecodeError):
        return words.decode()
    # It includes GBK, in which Chinese providers answer.
    return words.decode("gb18030", errors="replace")
