from django.urls import path

from lims.scope import views

app_name = "scope"
urlpatterns = [
    path("", views.line_list, name="list"),
    path("add/", views.add, name="add"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/edit/", views.revise, name="edit"),
    path("<int:pk>/void/", views.void, name="void"),
]
