from django.urls import path

from lims.instruments import views

app_name = "instruments"
urlpatterns = [
    path("", views.instrument_list, name="list"),
    path("add/", views.edit, name="add"),
    path("options/", views.options, name="options"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/edit/", views.edit, name="edit"),
    path("<int:pk>/owner/", views.change_owner, name="owner"),
    path("<int:pk>/merge/", views.merge, name="merge"),
    path("<int:pk>/undo-merge/", views.undo_merge, name="undo_merge"),
]
