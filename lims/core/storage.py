"""Django's storage, with one kind of fault: an object store's client has exceptions of its own."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from lims.logs import redact


class StorageError(OSError):
    """The storage as a whole is down, refuses us or is set up wrongly."""


def read_file(name: str) -> bytes:
    with _faults_named(), default_storage.open(name) as file:
        content: bytes = file.read()
    return content


def save_file(name: str, content: bytes) -> str:
    """Returns the name that it got, which is another if that one was taken."""
    with _faults_named():
        return default_storage.save(name, ContentFile(content))


def has_file(name: str) -> bool:
    with _faults_named():
        return default_storage.exists(name)


def delete_file(name: str) -> None:
    with _faults_named():
        default_storage.delete(name)


@contextmanager
def _faults_named() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        message = _("The file storage cannot be used: %(cause)s")
        raise StorageError(message % {"cause": redact(str(error))}) from error
