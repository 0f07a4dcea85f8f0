from django.urls import path

from lims.batches import entry, file_views, views

app_name = "batches"
urlpatterns = [
    path("", views.batch_list, name="list"),
    path("add/", views.choose_jobs, name="add"),
    path("of-order/<int:pk>/", views.of_order, name="of_order"),
    path("jobs/<int:pk>/leave/", views.leave, name="leave"),
    path("files/<int:pk>/", file_views.preview, name="file"),
    path("files/<int:pk>/proceed/", file_views.proceed, name="proceed"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/progress/", views.progress, name="progress"),
    path("<int:pk>/dismiss/", views.dismiss, name="dismiss"),
    path("<int:pk>/join/", views.choose_jobs, name="join"),
    path("<int:pk>/setup/", views.use_setup, name="setup"),
    path("<int:pk>/own/", views.own_readings, name="own"),
    path("<int:pk>/differences/", views.differences, name="differences"),
    path("<int:pk>/answer/", views.answer, name="answer"),
    path("<int:pk>/file/", file_views.upload, name="upload"),
    path("<int:pk>/entry/", entry.page, name="entry"),
    path("<int:pk>/state/", entry.state, name="state"),
    path("<int:pk>/save/", entry.save, name="save"),
    path("<int:pk>/propose/", entry.propose, name="propose"),
    path("<int:pk>/figures/", entry.figures, name="figures"),
]
