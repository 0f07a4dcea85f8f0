from django.urls import path

from lims.batches.models import Batch
from lims.handover import views
from lims.orders.models import Order

app_name = "handover"
urlpatterns = [
    path("<int:pk>/", views.hand_over, name="order"),
    path("<int:pk>/files/", views.packs, name="packs"),
    path("<int:pk>/tell/", views.tell, name="tell"),
    path("<int:pk>/progress/", views.progress, {"model": Order}, name="order_progress"),
    path("batch/<int:pk>/progress/", views.progress, {"model": Batch}, name="batch_progress"),
    path("files/<int:pk>/", views.download, name="download"),
]
