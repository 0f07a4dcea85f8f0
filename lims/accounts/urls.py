from django.urls import path

from lims.accounts import views

app_name = "accounts"
urlpatterns = [
    path("", views.staff_list, name="list"),
    path("add/", views.edit, name="add"),
    path("<int:pk>/", views.detail, name="detail"),
    path("<int:pk>/edit/", views.edit, name="edit"),
    path("<int:pk>/authorise/", views.authorise, name="authorise"),
    path("authorisations/<int:pk>/revoke/", views.revoke, name="revoke"),
]
