"""The words that differ between a calibration and a verification."""

from dataclasses import dataclass

from calibration.core.text import Text
from certificates.snapshot import DocumentKind, SignerRole


@dataclass(frozen=True)
class Wording:
    title: Text
    number: Text
    activity: Text
    performer: Text

    @property
    def roles(self) -> dict[SignerRole, Text]:
        return {
            "calibrator": self.performer,
            "verifier": Text("Checked by", "核验员"),
            "approver": Text("Approved by", "批准人"),
        }

    @property
    def date(self) -> Text:
        return self.say("Date of {activity}", "{activity}日期")

    @property
    def statements(self) -> list[Text]:
        """The specifications require the first two."""
        return [
            self.say(
                "The results relate only to the item named on the first page, as it was at the "
                "time of {activity}.",
                "{activity}结果仅对本次被{activity}的对象有效。",
            ),
            Text(
                "This document shall not be reproduced except in full without the written "
                "approval of the laboratory.",
                f"未经本实验室书面批准，不得部分复制本{self.title.zh}。",
            ),
            self.say(
                "The laboratory answers only for the complete document, signed and sealed.",
                "本实验室仅对经签署并加盖{activity}专用章的完整文件负责。",
            ),
        ]

    def say(self, en: str, zh: str) -> Text:
        """Fill {activity} with 校准 or 检定."""
        return Text(en, zh).format(activity=self.activity)


_CERTIFICATE_NUMBER = Text("Certificate No.", "证书编号")
_VERIFICATION, _VERIFIED_BY = Text("verification", "检定"), Text("Verified by", "检定员")

WORDINGS: dict[DocumentKind, Wording] = {
    "calibration": Wording(
        Text("Calibration Certificate", "校准证书"),
        _CERTIFICATE_NUMBER,
        Text("calibration", "校准"),
        Text("Calibrated by", "校准员"),
    ),
    "verification": Wording(
        Text("Verification Certificate", "检定证书"),
        _CERTIFICATE_NUMBER,
        _VERIFICATION,
        _VERIFIED_BY,
    ),
    "failure-notice": Wording(
        Text("Notice of Verification Result", "检定结果通知书"),
        Text("Notice No.", "通知书编号"),
        _VERIFICATION,
        _VERIFIED_BY,
    ),
}
