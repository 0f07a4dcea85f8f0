from django.urls import path

from lims.operations import views

app_name = "operations"
urlpatterns = [
    path("work/", views.work, name="work"),
    path("work/retry/", views.retry_all, name="retry_all"),
    path("work/<int:pk>/retry/", views.retry, name="retry"),
]
