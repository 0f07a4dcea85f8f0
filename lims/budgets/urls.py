from django.urls import path

from lims.budgets import views

app_name = "budgets"
urlpatterns = [
    path("components/", views.components, name="components"),
    path("components/<int:pk>/", views.version, name="version"),
    path("components/<int:pk>/approve/", views.approve, name="approve"),
    path("components/<int:pk>/reject/", views.reject, name="reject"),
    path("components/propose/<slug:procedure>/", views.propose, name="propose"),
    path("jobs/<int:pk>/check/", views.check, name="check"),
    path("jobs/<int:pk>/check/panel/", views.check_panel, name="check_panel"),
    path("jobs/<int:pk>/workbook/", views.workbook, name="workbook"),
]
