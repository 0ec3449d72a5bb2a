"""Settings, read from the environment. With none set, Midsea runs embedded on SQLite.

docs/deploy.md lists the variables.
"""

from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from midsea.runtime import environment

django_stubs_ext.monkeypatch()

_env = environ.Env()
_PACKAGE = Path(__file__).resolve().parent

_LOOPBACK = ["127.0.0.1", "localhost"]

SITE_URL: str = _env.str("MIDSEA_URL", default="http://127.0.0.1:8000").rstrip("/")
_HOST = urlsplit(SITE_URL).hostname or ""
_IS_HTTPS = SITE_URL.startswith("https://")

TRAINING: bool = _env.bool("MIDSEA_TRAINING", default=False)
# A platform with an address of its own is a real one, unless it says otherwise.
PRODUCTION: bool = _env.bool("MIDSEA_PRODUCTION", default=_HOST not in _LOOPBACK and not TRAINING)
if PRODUCTION:
    environment.require_fit_for_production(_env)

DATA_DIR = Path(_env.str("MIDSEA_DATA_DIR", default="midsea-data")).resolve()
environment.make_data_folder(DATA_DIR)

SECRET_KEY = _env.str("MIDSEA_SECRET_KEY", default="") or environment.stored_secret_key(DATA_DIR)
SECRET_KEY_FALLBACKS = _env.list("MIDSEA_OLD_SECRET_KEYS", default=[])
DEBUG = False
ALLOWED_HOSTS = [_HOST, *_LOOPBACK, *_env.list("MIDSEA_HOSTS", default=[])]

INSTALLED_APPS = [
    "midsea",
    "settlement_rules",
    "invoicing",
    "nominations",
    "auctions",
    "participants",
    "market",
    "midsea.runtime.admin_config.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "django.forms",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "djmoney",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "midsea.runtime.logs.log_requests",
    "midsea.runtime.security.find_client",
    "midsea.runtime.security.add_headers",
    "midsea.runtime.security.limit_requests",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    # Before the CSRF check, which parses the body.
    "midsea.runtime.security.CostlyPagesMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "midsea.runtime.security.SecondFactorMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "midsea.runtime.busy.BusyPageMiddleware",
    "axes.middleware.AxesMiddleware",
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
                "midsea.views.context.site",
            ],
        },
    },
]

DATABASES = {"default": environment.database(_env.str("DATABASE_URL", default=""), DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
AUTH_USER_MODEL = "participants.User"
GATEKEEPER = "nominations.services.transfers.NominationGates"

LANGUAGE_CODE = "en-gb"
FORMAT_MODULE_PATH = "midsea.formats"
FORM_RENDERER = "market.web.forms.Renderer"
TIME_ZONE = "Europe/Amsterdam"
USE_TZ = True

CURRENCIES = ("EUR",)
DEFAULT_CURRENCY = "EUR"

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

# Limits

LARGEST_REQUEST_BYTES = 12 * 2**20
# The largest set, 20,000 bids by quarter hour, is 1.3 MiB of JSON, or 2.7 MiB if indented.
DATA_UPLOAD_MAX_MEMORY_SIZE = 4 * 2**20
# The bid grid has two fields for each of up to 2,000 bids, in each of two directions.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 8200
DATA_UPLOAD_MAX_NUMBER_FILES = 10
# For each participant: half of one web process's threads, so that no firm can fill even one.
COSTLY_REQUESTS = 2
# Some 1,500 bids as JSON. A day of 20 bids an hour is a third of this.
COSTLY_BODY_BYTES = 64 * 2**10
# Processor time, as for some 80 sets of 480 bids, after which a firm's writes go one at a time.
BUSY_SECONDS: float = 1

# Transport

PROXIES: int = _env.int("MIDSEA_PROXIES", default=int(_IS_HTTPS))
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXIES else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _IS_HTTPS
SECURE_REDIRECT_EXEMPT = [r"^(health|ready|metrics)/$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if PRODUCTION else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION
CSRF_TRUSTED_ORIGINS = [SITE_URL]
METRICS_TOKEN: str = _env.str("MIDSEA_METRICS_TOKEN", default="")
WEBHOOK_HOSTS: list[str] = [
    host.strip().lower() for host in _env.list("MIDSEA_WEBHOOK_HOSTS", default=[])
]

# Logging in

LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "/"
SESSION_COOKIE_AGE = 14 * 3600
PASSWORD_RESET_TIMEOUT = 3600
TWO_FACTOR_REQUIRED: bool = PRODUCTION
APPROVALS_REQUIRED: bool = PRODUCTION or _env.bool("MIDSEA_APPROVALS", default=False)
AUTHENTICATION_BACKENDS = ["midsea.security.LockoutBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator", "OPTIONS": options}
    for name, options in {
        "MinimumLength": {"min_length": 12},
        "UserAttributeSimilarity": {},
        "CommonPassword": {},
        "NumericPassword": {},
    }.items()
]
OTP_TOTP_ISSUER = f"Midsea {_HOST}"
# By user and address together, so that a rival cannot lock a trader out before a gate.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "midsea.runtime.security.client_address"
AXES_LOCKOUT_TEMPLATE = "registration/locked_out.html"
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False

# Mail

DEFAULT_FROM_EMAIL = _env.str("MIDSEA_MAIL_FROM", default=f"Midsea <no-reply@{_HOST}>")
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_TIMEOUT = 20
if _env.str("EMAIL_URL", default=""):
    globals().update(_env.email_url("EMAIL_URL"))
if EMAIL_BACKEND == "django.core.mail.backends.smtp.EmailBackend":
    EMAIL_BACKEND = "market.services.smtp.EmailBackend"

# Destinations

DROP_DIR = Path(_env.str("MIDSEA_DROP_DIR", default="") or DATA_DIR / "outgoing").resolve()
CREDENTIALS_DIR = Path(
    _env.str("MIDSEA_CREDENTIALS_DIR", default="") or DATA_DIR / "credentials"
).resolve()

# How Elexon knows the sender and the cable. Only a market that is not real has made-up ones.
_MADE_UP = "" if PRODUCTION else "EXAMPLE"
ELEXON_ROLE: str = _env.str("MIDSEA_ELEXON_ROLE", default="IA")
ELEXON_ID: str = _env.str("MIDSEA_ELEXON_ID", default=_MADE_UP)
ELEXON_INTERCONNECTOR: str = _env.str("MIDSEA_ELEXON_INTERCONNECTOR", default=_MADE_UP)

# Background work

REDIS_URL: str = _env.str("REDIS_URL", default="")
BACKGROUND_THREADS: bool = not REDIS_URL
CELERY_BROKER_URL = REDIS_URL
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 5,
    "socket_timeout": 5,
    "socket_keepalive": True,
    # No socket timeout applies to a worker's wait for messages; this check ends a silent one.
    "health_check_interval": 4,
}
CELERY_BEAT_SCHEDULER = "midsea.runtime.beat:Scheduler"
# The next wake-up call is a second away, and a retry would keep the failure out of the log.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "midsea.runtime.logs.JsonFormatter"},
        "text": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "json" if PRODUCTION else "text"}
    },
    "root": {
        "handlers": ["stderr"],
        "level": _env.str("MIDSEA_LOG_LEVEL", default="INFO" if PRODUCTION else "WARNING").upper(),
    },
    # These would repeat the request log, or write several lines a second.
    "loggers": {
        "django.request": {"level": "ERROR"},
        "celery.app.trace": {"level": "WARNING"},
        "celery.beat": {"level": "WARNING"},
        "celery.worker.strategy": {"level": "WARNING"},
    },
}

# The API

REST_FRAMEWORK: dict[str, Any] = {
    # A view extends PublicView, ParticipantView or OperatorView. Any other lets nobody in.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["market.files.json.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["market.files.json.JSONRenderer"],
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
    # The middleware has already looked behind them.
    "NUM_PROXIES": 0,
    "PAGE_SIZE": 100,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Midsea API",
    "DESCRIPTION": "Instants are in UTC, decimals are strings, and all errors have one shape.",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "AlarmEnum": "participants.models.Alarm",
        "AuctionStatusEnum": "auctions.models.Auction.Status",
        "BidOriginEnum": "auctions.models.BidSet.Origin",
        "BidOutcomeEnum": "auctions.rules.explanations.Outcome.choices",
        "ContestationStatusEnum": "auctions.models.Contestation.Status",
        "NominationOriginEnum": "nominations.models.Nomination.Origin",
        "ProductEnum": "auctions.rules.products.Product.choices",
        "ReturnStatusEnum": "auctions.models.Return.Status",
        "RightsCauseEnum": "auctions.rules.rights.Cause.choices",
        "TimeUnitEnum": "market.rules.time_units.TimeUnit.choices",
        "TimescaleEnum": "market.rules.terms.Timescale.choices",
        "TradeOfferStatusEnum": "auctions.models.TradeOffer.Status",
        "TransferStatusEnum": "auctions.models.Transfer.Status",
        "DocumentKindEnum": "participants.models.ReceivedDocument.Kind",
        "DocumentOutcomeEnum": "participants.models.ReceivedDocument.Outcome",
        "DisputeStateEnum": "invoicing.models.Dispute.State",
        "InvoiceKindEnum": "invoicing.models.Invoice.Kind",
        "PaymentStateEnum": "invoicing.rules.payments.PaymentState.choices",
        "AgreementKindEnum": "participants.rules.eligibility.AgreementKind.choices",
        "BankChangeStatusEnum": "participants.models.BankChange.Status",
        "CashMovementKindEnum": "participants.models.CashMovement.Kind",
        "CollateralIncidentCauseEnum": "participants.models.CollateralIncident.Cause",
        "CollateralIncidentStatusEnum": "participants.models.CollateralIncident.Status",
        "CollateralRequestKindEnum": "participants.models.CollateralRequest.Kind",
        "CollateralRequestStatusEnum": "participants.models.CollateralRequest.Status",
        "EntryKindEnum": "participants.rules.accounts.EntryKind.choices",
        "ForceMajeureStatusEnum": "participants.models.ForceMajeure.Status",
        "GroundEnum": "participants.rules.termination.Ground.choices",
        "GuaranteeMovementKindEnum": "participants.models.GuaranteeMovement.Kind",
        "GuaranteeStatusEnum": "participants.models.Guarantee.Status",
        "OwnGroundEnum": "participants.api.standing.OWN_GROUNDS",
        "TerminationStatusEnum": "participants.models.Termination.Status",
        "ScopeEnum": "participants.models.Scope",
        "TopicEnum": "participants.models.Topic",
    },
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # The page draws only the operations in view, so the browser cannot search it.
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "filter": True},
}
