from django.urls import path

from lims.standards import views
from lims.standards.models import Proposal

app_name = "standards"
urlpatterns = [
    path("", views.standard_list, name="list"),
    path("add/", views.edit, name="add"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/edit/", views.edit, name="edit"),
    path("<int:pk>/status/", views.set_status, name="set_status"),
    path("<int:pk>/certificates/add/", views.add_entry, name="add_entry"),
    path("<int:pk>/certificates/dcc/", views.upload_dcc, name="upload_dcc"),
    path("certificates/<int:pk>/void/", views.void_entry, name="void_entry"),
    path("certificates/<int:pk>/scan/", views.scan, name="scan"),
    path("requests/<int:pk>/", views.proposal, name="proposal"),
    path("requests/<int:pk>/decline/", views.decline, name="decline"),
    path("requests/<int:pk>/scan/", views.scan, {"model": Proposal}, name="proposed_scan"),
]
