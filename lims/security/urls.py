from django.contrib.auth.views import LogoutView
from django.urls import path

from lims.core.access import Permission, allow
from lims.security import logging_in, views

app_name = "security"
urlpatterns = [
    path("", views.account, name="account"),
    path("login/", logging_in.log_in, name="login"),
    path("login/code/", logging_in.enter_code, name="code"),
    path("logout/", allow(Permission.PUBLIC)(LogoutView.as_view()), name="logout"),
    path("forgotten/", logging_in.forgotten, name="forgotten"),
    path("reset/<slug:uid>/<slug:token>/", logging_in.reset, name="reset"),
    path("password/", views.change_password, name="password"),
    path("authenticator/", views.switch_authenticator, name="authenticator"),
    path("authenticator/enrol/", views.enrol, name="enrol"),
    path("<int:pk>/unlock/", views.unlock, name="unlock"),
    path("<int:pk>/authenticator/", views.remove_lost_authenticator, name="lost_authenticator"),
]
