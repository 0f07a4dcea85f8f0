from django.urls import path

from lims.assessments import views

app_name = "assessments"
urlpatterns = [
    path("standards/<int:pk>/assessments/new/", views.record, name="record"),
    path("standards/assessments/<int:pk>/void/", views.void, name="void"),
]
