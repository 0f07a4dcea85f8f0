from django.urls import path

from lims.calculator import views

app_name = "calculator"
urlpatterns = [
    path("", views.page, name="page"),
    path("result/", views.result, name="result"),
]
