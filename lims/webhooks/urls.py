from django.urls import path

from lims.webhooks import views

app_name = "webhooks"
urlpatterns = [
    path("", views.target_list, name="list"),
    path("add/", views.edit, name="add"),
    path("channels/", views.channel_list, name="channels"),
    path("channels/add/<str:service>/", views.add_channel, name="add_channel"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/edit/", views.edit, name="edit"),
    path("<int:pk>/secret/", views.renew_secret, name="renew_secret"),
    path("<int:pk>/test/", views.send_test, name="test"),
    path("<int:pk>/replay/", views.replay_failed, name="replay_failed"),
    path("deliveries/<int:pk>/", views.delivery_detail, name="delivery"),
    path("deliveries/<int:pk>/replay/", views.replay, name="replay"),
]
