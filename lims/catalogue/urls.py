from django.urls import path

from lims.catalogue import model_views, views

app_name = "catalogue"
urlpatterns = [
    path("models/", model_views.model_list, name="models"),
    path("models/add/", model_views.add, name="add_model"),
    path("models/options/", model_views.options, name="model_options"),
    path("models/<int:pk>/", model_views.detail, name="model"),
    path("models/<int:pk>/edit/", model_views.edit, name="edit_model"),
    path("setups/", views.setup_list, name="setups"),
    path("setups/<int:pk>/", views.detail, name="setup"),
    path("setups/<int:pk>/edit/", views.edit, name="edit_setup"),
    path("jobs/<int:pk>/as-model/", model_views.from_job, name="model_from_job"),
    path("jobs/<int:pk>/as-setup/", views.from_job, name="setup_from_job"),
    path("jobs/<int:pk>/setup/", views.use_setup, name="use_setup"),
    path("jobs/<int:pk>/offers/", views.take_offers, name="take_offers"),
    path("jobs/<int:pk>/start-from/", views.start_from, name="start_from"),
    path("jobs/<int:pk>/start-from/options/", views.sources, name="sources"),
]
