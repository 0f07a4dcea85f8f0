from django.urls import path
from django.views.i18n import set_language

from lims.core import views
from lims.core.access import Permission, allow

app_name = "core"
urlpatterns = [
    path("healthz", views.health, name="health"),
    path("language/", allow(Permission.PUBLIC)(set_language), name="language"),
]
