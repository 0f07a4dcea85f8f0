"""An ERP's view of the API, for tests."""

import datetime
import json
import re
from functools import cache

from django.test import Client
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from lims.api.models import Scope
from lims.api.services import create_token


class Caller:
    """With every scope that its client allows, unless `scopes` are given."""

    def __init__(self, scopes=None, client=None, **values):
        usual = [each for each in Scope.values if not (client and each == Scope.STANDARDS_WRITE)]
        values = {
            "name": "ERP",
            "scopes": scopes or usual,
            "client": client,
            "expires_on": timezone.localdate() + datetime.timedelta(days=30),
            **values,
        }
        self.token, self.secret = create_token(None, values)
        self.authorization = {"Authorization": f"Bearer {self.secret}"}

    @property
    def http(self):
        return Client(headers=self.authorization, enforce_csrf_checks=True)

    def send(self, method, path, body=None, headers=None, content_type="application/json"):
        data = body if isinstance(body, str | bytes) else "" if body is None else json.dumps(body)
        address = path if path.startswith("/") else f"/api/v1/{path}"
        return self.http.generic(method, address, data, content_type, headers=headers)

    def ok(self, method, path, body=None, headers=None):
        response = self.send(method, path, body, headers)
        assert response.status_code in (200, 201), response.content.decode()
        return response.json()

    def get(self, path):
        return self.ok("GET", path)

    def ids(self, path):
        return [row["id"] for row in self.get(path)["results"]]

    def refused(self, status, method, path, body=None, **options):
        return problem(self.send(method, path, body, **options), status)

    def blamed(self, method, path, body=None, status=400):
        return [each["field"] for each in self.refused(status, method, path, body)["errors"]]


def problem(response, status):
    assert response.status_code == status, response.content.decode()[:500]
    assert response["Content-Type"] == "application/problem+json"
    document = response.json()
    assert set(document) == {"type", "title", "status", "code", "detail", "errors"}
    assert document["status"] == status
    assert document["detail"]
    return document


def meter(client, serial="SN-1", **more):
    body = {"client": client, "procedure": "averaging-pitot", "name": "Meter", "serial": serial}
    return body | more


@cache
def document():
    return json.loads(OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True)))


def operations():
    """(method, path) of every operation, with 1 for each parameter."""
    return [
        (method.upper(), re.sub(r"{\w+}", "1", path))
        for path, methods in document()["paths"].items()
        for method in methods
    ]
