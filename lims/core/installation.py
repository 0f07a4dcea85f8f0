"""Whether this database holds a laboratory. It may have any release's tables, or none."""

from django.db import connection
from django.utils.translation import gettext as _

from lims.core.errors import Refusal

# Whatever else an installation holds, it made by itself.
_SIGNS_OF_USE = ("accounts_user", "audit_auditentry", "core_storedfile", "laboratory_laboratory")


def is_in_use() -> bool:
    with connection.cursor() as cursor:
        for table in set(_SIGNS_OF_USE) & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                return True
    return False


def require_laboratory() -> None:
    if not is_in_use():
        raise Refusal(_("There is no laboratory here. Check FLOWLIMS_DATA_DIR and DATABASE_URL."))
