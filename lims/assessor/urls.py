from django.urls import path

from lims.assessor import views

app_name = "assessor"
urlpatterns = [
    path("", views.log, name="log"),
    path("<int:pk>/", views.entry, name="entry"),
    path("evidence/<int:pk>/", views.evidence, name="evidence"),
]
