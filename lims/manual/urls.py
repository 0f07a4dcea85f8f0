from django.urls import path

from lims.manual import views

app_name = "manual"
urlpatterns = [
    path("", views.page, name="front"),
    path("<path:name>", views.page, name="page"),
]
