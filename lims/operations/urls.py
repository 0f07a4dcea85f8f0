from django.urls import path

from lims.operations import views

app_name = "operations"
urlpatterns = [
    path("tablet/", views.tablet, name="tablet"),
    path("tablet/flowlims.crt", views.authority, name="authority"),
    path("work/", views.work, name="work"),
    path("work/retry/", views.retry_all, name="retry_all"),
    path("work/<int:pk>/retry/", views.retry, name="retry"),
]
