from django.urls import path

from lims.entry import exchange, views

app_name = "entry"
urlpatterns = [
    path("worker.js", views.worker, name="worker"),
    path("<int:pk>/", views.page, name="page"),
    path("<int:pk>/plan/", views.plan, name="plan"),
    path("<int:pk>/plan.pdf", views.plan_pdf, name="plan_pdf"),
    path("<int:pk>/state/", exchange.state, name="state"),
    path("<int:pk>/save/", exchange.save, name="save"),
    path("<int:pk>/propose/", exchange.propose, name="propose"),
    path("<int:pk>/photograph/", exchange.photograph, name="photograph"),
]
