from django.urls import path

from lims.dashboard import views

app_name = "dashboard"
urlpatterns = [
    path("", views.home, name="home"),
    path("search/", views.find, name="search"),
]
