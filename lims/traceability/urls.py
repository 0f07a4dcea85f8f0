from django.urls import path

from lims.traceability import check_views, views

app_name = "traceability"
urlpatterns = [
    path("reviews/", views.review_list, name="reviews"),
    path("reviews/<int:pk>/", views.review, name="review"),
    path("reviews/<int:pk>/progress/", views.progress, name="progress"),
    path("reviews/<int:pk>/export/", views.export, name="export"),
    path("reviews/<int:pk>/edit/", views.revise, name="revise"),
    path("reviews/<int:pk>/suspend/", views.suspend, name="suspend"),
    path("reviews/<int:pk>/notify/", views.notify, name="notify"),
    path("reviews/<int:pk>/no-action/", views.dismiss, name="dismiss"),
    path("reviews/<int:pk>/close/", views.close, name="close"),
    path("reviews/cases/<int:pk>/", views.case, name="case"),
    path("reviews/cases/<int:pk>/outcome/", views.outcome, name="outcome"),
    path("standards/<int:pk>/review/", views.open_review, name="open_review"),
    path("standards/<int:pk>/checks/add/", check_views.add_plan, name="add_plan"),
    path("checks/", check_views.plan_list, name="plans"),
    path("checks/<int:pk>/", check_views.plan, name="plan"),
    path("checks/<int:pk>/edit/", check_views.edit_plan, name="edit_plan"),
    path("checks/<int:pk>/export/", check_views.export_plan, name="export_plan"),
    path("checks/<int:pk>/record/", check_views.record, name="record"),
    path("checks/results/<int:pk>/strike/", check_views.strike, name="strike"),
]
