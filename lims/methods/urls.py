from django.urls import path

from lims.methods import draft_views, views

app_name = "methods"
urlpatterns = [
    path("", views.methods, name="list"),
    path("new/", draft_views.start, name="start"),
    path("import/", draft_views.import_file, name="import"),
    path("drafts/<int:pk>/", draft_views.review, name="draft"),
    path("drafts/<int:pk>/edit/", draft_views.edit, name="edit"),
    path("drafts/<int:pk>/save/", draft_views.save, name="save"),
    path("drafts/<int:pk>/discard/", draft_views.discard, name="discard"),
    path("drafts/<int:pk>/file/", draft_views.export, name="export_draft"),
    path("drafts/<int:pk>/certificate/", draft_views.certificate, name="certificate"),
    path("editions/<int:pk>/", views.edition, name="edition"),
    path("editions/<int:pk>/authorise/", views.authorise, name="authorise"),
    path("editions/<int:pk>/retire/", views.retire, name="retire"),
    path("editions/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("jobs/<int:pk>/move/", views.move_job, name="move_job"),
]
