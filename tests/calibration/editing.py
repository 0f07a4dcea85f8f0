"""Vary a record for a test."""

from calibration.core.paths import set_at


def edited(record, changes):
    """A copy of `record` with the values of `changes` at their dotted paths."""
    record = _copied(record)
    for path, value in changes.items():
        set_at(record, path, _copied(value))
    return record


def _copied(data):
    """Far cheaper than deepcopy, since a record's leaves cannot change."""
    if isinstance(data, dict):
        return {key: _copied(value) for key, value in data.items()}
    return [_copied(each) for each in data] if isinstance(data, list) else data
