from django.urls import path

from lims.clients import views

app_name = "clients"
urlpatterns = [
    path("", views.client_list, name="list"),
    path("add/", views.edit, name="add"),
    path("options/", views.options, name="options"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/edit/", views.edit, name="edit"),
    path("<int:pk>/merge/", views.merge, name="merge"),
    path("<int:pk>/undo-merge/", views.undo_merge, name="undo_merge"),
    path("<int:pk>/contacts/add/", views.add_contact, name="add_contact"),
    path("contacts/<int:pk>/", views.edit_contact, name="edit_contact"),
]
