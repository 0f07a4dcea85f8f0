from django.urls import URLPattern

app_name = "assessor"
urlpatterns: list[URLPattern] = []
