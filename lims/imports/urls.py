from django.urls import path

from lims.imports import downloads, views
from lims.imports.registers import PLANS

app_name = "imports"
urlpatterns = [
    path("<int:pk>/", views.preview_upload, name="preview"),
    path("originals/<int:pk>/", downloads.original, name="original"),
    path("jobs/<int:pk>/", views.upload_readings, name="readings"),
    path("jobs/<int:pk>/workbook.xlsx", downloads.workbook, name="workbook"),
    path("jobs/<int:pk>/results.csv", downloads.results, {"suffix": "csv"}, name="results_csv"),
    path("jobs/<int:pk>/results.xlsx", downloads.results, {"suffix": "xlsx"}, name="results_xlsx"),
]
for name in PLANS:
    chosen = {"register": name}
    urlpatterns += [
        path(f"{name}/", views.upload_register, chosen, name=name),
        path(f"{name}/template.xlsx", downloads.template, chosen, name=f"{name}_template"),
    ]
