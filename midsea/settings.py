"""Settings, read from the environment. With none set, Midsea runs embedded on SQLite."""

from pathlib import Path
from typing import Any

import django_stubs_ext
import environ

django_stubs_ext.monkeypatch()

_env = environ.Env()
_PACKAGE = Path(__file__).resolve().parent

DATA_DIR = Path(_env.str("MIDSEA_DATA_DIR", default="midsea-data")).resolve()
TRAINING: bool = _env.bool("MIDSEA_TRAINING", default=False)
REDIS_URL: str = _env.str("REDIS_URL", default="")
SITE_URL: str = _env.str("MIDSEA_URL", default="http://127.0.0.1:8000").rstrip("/")

SECRET_KEY = _env.str("MIDSEA_SECRET_KEY", default="embedded")
DEBUG = False
ALLOWED_HOSTS = _env.list("MIDSEA_HOSTS", default=["127.0.0.1", "localhost"])

INSTALLED_APPS = [
    "midsea",
    "settlement_rules",
    "invoicing",
    "nominations",
    "auctions",
    "participants",
    "market",
    "midsea.admin_config.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django_filters",
    "django.forms",
    "django_htmx",
    "djmoney",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

ROOT_URLCONF = "midsea.urls"
WSGI_APPLICATION = "midsea.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package, where APP_DIRS finds them.
        "DIRS": [] if (_PACKAGE / "templates").is_dir() else [_PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["market.templatetags.display"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "midsea.context.site",
            ],
        },
    },
]


def _database() -> dict[str, Any]:
    url = _env.str("DATABASE_URL", default="")
    database: dict[str, Any] = (
        _env.db_url_config(url)
        if url
        else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "midsea.sqlite3"}
    )
    if database["ENGINE"].endswith("sqlite3"):
        database["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL",
        }
    return database


DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
AUTH_USER_MODEL = "participants.User"

LANGUAGE_CODE = "en-gb"
FORMAT_MODULE_PATH = "midsea.formats"
FORM_RENDERER = "market.forms.Renderer"
TIME_ZONE = "Europe/Amsterdam"
USE_TZ = True

CURRENCIES = ("EUR",)
DEFAULT_CURRENCY = "EUR"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = 2 * 2**20

REST_FRAMEWORK: dict[str, Any] = {
    # A view extends PublicView or ParticipantView. Any other lets nobody in.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["market.api.formats.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["market.api.formats.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "market.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "market.api.schema.AutoSchema",
    "DEFAULT_THROTTLE_RATES": {
        "anon": _env.str("MIDSEA_PUBLIC_RATE", default="300/minute"),
        "user": _env.str("MIDSEA_USER_RATE", default="1200/minute"),
    },
    "EXCEPTION_HANDLER": "market.api.errors.handle_exception",
    # Serializers leave instants to the renderer, which writes them in UTC.
    "DATETIME_FORMAT": None,
    "DEFAULT_METADATA_CLASS": None,
    "NUM_PROXIES": _env.int("MIDSEA_PROXIES", default=0),
    "PAGE_SIZE": 100,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Midsea API",
    "DESCRIPTION": "Instants are in UTC, decimals are strings, and all errors have one shape.",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {},
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}
