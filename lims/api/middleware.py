from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from lims.api.problems import PROBLEM_JSON, Problem, problem_of_outage


class ProblemMiddleware(MiddlewareMixin):
    """An error that arose outside the API's views, such as an unknown host, has their shape too."""

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        is_error = response.status_code >= 400 and request.path.startswith("/api/v1/")
        if is_error and response.get("Content-Type") != PROBLEM_JSON:
            outage = getattr(response, "outage", None)
            return (
                problem_of_outage(outage) if outage else Problem(response.status_code)
            ).response()
        return response
