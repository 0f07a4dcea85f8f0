from django.urls import path

from lims.laboratory import views

app_name = "laboratory"
urlpatterns = [
    path("setup/", views.first_run, name="first_run"),
    path("laboratory/", views.detail, name="detail"),
    path("laboratory/edit/", views.edit, name="edit"),
    path("laboratory/pictures/<slug:name>/", views.picture, name="picture"),
    path("laboratory/fonts/add/", views.add_font, name="add_font"),
    path("laboratory/key/", views.install_key, name="install_key"),
]
