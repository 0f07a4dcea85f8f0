from django.urls import path

from lims.review import views

app_name = "review"
urlpatterns = [
    path("batch/<int:key>/", views.review, {"of": "batch"}, name="batch"),
    path("order/<int:key>/", views.review, {"of": "order"}, name="order"),
    path("queue/<slug:key>/", views.review, {"of": "queue"}, name="queue"),
]
