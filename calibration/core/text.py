"""Text in both of the product's languages."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Text:
    """A certificate prints both languages at once, so the pair travels together."""

    en: str
    zh: str

    def in_language(self, language: str | None) -> str:
        return self.zh if (language or "").startswith("zh") else self.en

    def format(self, **values: object) -> "Text":
        """Fill the {names} of both sides; a value that is itself a Text gives each its side."""

        def fill(template: str, language: str) -> str:
            return template.format(**{key: say(each, language) for key, each in values.items()})

        return Text(fill(self.en, "en"), fill(self.zh, "zh"))

    def as_json(self) -> dict[str, str]:
        return {"en": self.en, "zh": self.zh}


def say(value: object, language: str | None) -> object:
    return value.in_language(language) if isinstance(value, Text) else value


def join(parts: list[Text], en: str = ", ", zh: str = "、") -> Text:
    return Text(en.join(part.en for part in parts), zh.join(part.zh for part in parts))
