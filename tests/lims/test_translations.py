import re
from collections import defaultdict

import pytest

from tools.translations import app_folders, messages_of, read_catalogue

PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|\{\w+\}")


def translation_of(entry):
    return entry.msgstr or entry.msgstr_plural[0]


@pytest.mark.parametrize("app", app_folders(), ids=lambda folder: folder.name)
def test_every_message_is_in_chinese_with_the_same_placeholders(app):
    translated = {
        each.msgid_with_context: each for each in read_catalogue(app).translated_entries()
    }
    assert {each.msgid_with_context for each in messages_of(app)} == set(translated)
    for entry in translated.values():
        source = entry.msgid_plural or entry.msgid
        assert set(PLACEHOLDER.findall(source)) == set(PLACEHOLDER.findall(translation_of(entry)))


def test_apps_do_not_translate_one_message_in_two_ways():
    # Django merges the catalogues, so one of the two would silently win everywhere.
    ways = defaultdict(set)
    for app in app_folders():
        for entry in read_catalogue(app).translated_entries():
            ways[entry.msgid_with_context].add(translation_of(entry))
    assert {message: each for message, each in ways.items() if len(each) > 1} == {}
