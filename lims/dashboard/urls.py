from django.urls import path

from lims.jobs.views import job_list

app_name = "dashboard"
urlpatterns = [path("", job_list, name="home")]
