from django.urls import URLPattern

app_name = "scope"
urlpatterns: list[URLPattern] = []
