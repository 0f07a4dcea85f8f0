from django.urls import include, path, re_path
from rest_framework.routers import SimpleRouter

from lims.api import reference, views
from lims.api.resources.batches import Batches
from lims.api.resources.certificates import Certificates
from lims.api.resources.changes import Changes
from lims.api.resources.clients import Clients, Contacts
from lims.api.resources.instruments import Instruments, Recalls
from lims.api.resources.jobs import Jobs
from lims.api.resources.orders import Orders
from lims.api.resources.procedures import Calculate, Procedures
from lims.api.resources.records import Records
from lims.api.resources.standards import Standards

_RESOURCES = {
    "clients": Clients,
    "contacts": Contacts,
    "instruments": Instruments,
    "standards": Standards,
    "orders": Orders,
    "jobs": Jobs,
    "batches": Batches,
    "certificates": Certificates,
    "recalls": Recalls,
    "procedures": Procedures,
    "changes": Changes,
}
_router = SimpleRouter(use_regex_path=False)
for _name, _resource in _RESOURCES.items():
    _router.register(_name, _resource, _name)
_router.register("jobs", Records, "records")

app_name = "api"
urlpatterns = [
    path("tokens/", views.token_list, name="tokens"),
    path("tokens/add/", views.add_token, name="add_token"),
    path("tokens/<int:pk>/", views.token_detail, name="token"),
    path("tokens/<int:pk>/revoke/", views.revoke, name="revoke_token"),
    path("v1/", reference.index, name="index"),
    path("v1/schema/", reference.schema, name="schema"),
    path("v1/docs/", reference.reference, name="reference"),
    path("v1/calculate/", Calculate.as_view({"post": "calculate"}), name="calculate"),
    path("v1/", include(_router.urls)),
    re_path(r"^v1/", reference.unknown),
]
