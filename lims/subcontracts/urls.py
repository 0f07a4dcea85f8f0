from django.urls import path

from lims.subcontracts import views

app_name = "subcontracts"
urlpatterns = [
    path("jobs/<int:pk>/", views.record, name="record"),
    path("<int:pk>/correct/", views.correct, name="correct"),
    path("<int:pk>/void/", views.void, name="void"),
    path("<int:pk>/pdf/", views.pdf, name="pdf"),
]
