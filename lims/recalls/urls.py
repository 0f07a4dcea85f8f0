from django.urls import path

from lims.recalls import views

app_name = "recalls"
urlpatterns = [
    path("", views.recall_list, name="list"),
    path("send/", views.send_now, name="send"),
    path("settings/", views.edit_schedule, name="settings"),
    path("mail/", views.mail_list, name="mails"),
    path("mail/retry/", views.retry_failed, name="retry_failed"),
    path("mail/test/", views.try_mail, name="test"),
    path("mail/<int:pk>/", views.mail_detail, name="mail"),
    path("mail/<int:pk>/retry/", views.retry, name="retry"),
    path("mail/<int:pk>/give-up/", views.give_up, name="give_up"),
    path("stop/<str:token>/", views.opt_out, name="opt_out"),
]
