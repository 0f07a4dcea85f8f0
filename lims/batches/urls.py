from django.urls import path

from lims.batches import views

app_name = "batches"
urlpatterns = [
    path("<int:pk>/", views.detail, name="detail"),
]
