from django.contrib.auth import views as auth
from django.urls import path

from lims.core.access import Permission, allow

app_name = "security"
urlpatterns = [
    path(
        "",
        allow(Permission.ACCOUNT)(
            auth.PasswordChangeView.as_view(template_name="core/form_page.html", success_url="/")
        ),
        name="account",
    ),
    path(
        "login/",
        allow(Permission.PUBLIC)(auth.LoginView.as_view(template_name="security/login.html")),
        name="login",
    ),
    path("logout/", allow(Permission.PUBLIC)(auth.LogoutView.as_view()), name="logout"),
]
