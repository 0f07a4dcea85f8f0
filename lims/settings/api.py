"""The REST API and webhooks."""

from lims.settings.environment import env

API_REQUESTS_PER_MINUTE = env.int("FLOWLIMS_API_REQUESTS_PER_MINUTE", 600)
API_CALCULATIONS_PER_MINUTE = env.int("FLOWLIMS_API_CALCULATIONS_PER_MINUTE", 60)
API_ANONYMOUS_PER_MINUTE = env.int("FLOWLIMS_API_ANONYMOUS_PER_MINUTE", 60)

# "host" or "host:port". With none, no webhook can be set or sent.
WEBHOOK_HOSTS = env.list("FLOWLIMS_WEBHOOK_HOSTS", default=[])
WEBHOOK_TIMEOUT_SECONDS = env.float("FLOWLIMS_WEBHOOK_TIMEOUT_SECONDS", 5)

REST_FRAMEWORK = {
    # lims.api.endpoint checks tokens itself. A view that does not extend it is open to nobody.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "lims.api.openapi.Operation",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "flowlims API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay where they are used: the same name means different lists in different resources.
    "POSTPROCESSING_HOOKS": ["lims.api.openapi.finish_schema"],
}
