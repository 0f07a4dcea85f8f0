from django.urls import path

from lims.stationery import views

app_name = "stationery"
urlpatterns = [
    path("laboratory/forms/", views.form_list, name="list"),
    path("laboratory/forms/new/", views.upload, name="upload"),
    path("laboratory/forms/<int:pk>/", views.detail, name="detail"),
    path("laboratory/forms/<int:pk>/next/", views.upload, name="next"),
    path("laboratory/forms/<int:pk>/design/", views.design, name="design"),
    path("laboratory/forms/<int:pk>/blanks/<slug:sheet>/", views.blank, name="blank"),
    path("laboratory/forms/<int:pk>/preview/", views.preview, name="preview"),
    path("laboratory/forms/<int:pk>/approve/", views.approve, name="approve"),
    path("laboratory/forms/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("laboratory/statements/<slug:kind>/", views.statements, name="statements"),
    path("laboratory/citations/", views.citations, name="citations"),
    path("certificates/<int:pk>/preprinted/", views.copy, name="copy"),
]
