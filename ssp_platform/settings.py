"""Django's settings. docs/operations.md lists the environment variables."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from ssp_platform.data_folder import DataFolder

env = environ.Env()
_data = DataFolder.from_environment()

SECRET_KEY = os.environ.get("SSP_SECRET_KEY") or _data.secret("secret-key")
SECRET_KEY_FALLBACKS = env.list("SSP_OLD_SECRET_KEYS", default=[])
DEBUG = env.bool("SSP_DEBUG", False)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("SSP_ALLOWED_HOSTS", default=[])]
SSP_PUBLIC_URL = env.str("SSP_PUBLIC_URL", "").rstrip("/")
if SSP_PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(SSP_PUBLIC_URL).hostname)
if env.bool("SSP_HTTPS", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

_database = env.db_url_config(os.environ.get("DATABASE_URL") or _data.database_url)
_database.setdefault("OPTIONS", {}).setdefault("connect_timeout", 3)
if _password_file := os.environ.get("SSP_DATABASE_PASSWORD_FILE"):
    _database["PASSWORD"] = Path(_password_file).read_text().strip()
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = os.environ.get("REDIS_URL") or _data.redis_url

SSP_ALLOW_PRIVATE_URLS = env.bool("SSP_ALLOW_PRIVATE_URLS", False)
SSP_REDIS_CLUSTER = env.bool("SSP_REDIS_CLUSTER", False)
SSP_BROKER_URL = os.environ.get("SSP_BROKER_URL") or REDIS_URL
SSP_MOST_BACKLOG = env.int("SSP_MOST_BACKLOG", 2_000_000)
SSP_CACHE_MEGABYTES = env.int("SSP_CACHE_MEGABYTES", 256)
SSP_GEOIP_DATABASE = os.environ.get("SSP_GEOIP_DATABASE", "")
SSP_TRUSTED_PROXIES = env.list("SSP_TRUSTED_PROXIES", default=[])
SSP_RETENTION_DAYS = env.int("SSP_RETENTION_DAYS", 90)
SSP_METRICS_TOKEN = os.environ.get("SSP_METRICS_TOKEN", "")
SSP_IS_DEMO = env.bool("SSP_IS_DEMO", False)
SSP_API_CALLS_PER_MINUTE = env.int("SSP_API_CALLS_PER_MINUTE", 3000)
SSP_CALL_ID_SECONDS = env.int("SSP_CALL_ID_SECONDS", 3600)

INSTALLED_APPS = [
    "ssp_platform",  # first, so that its templates override the admin's
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "axes",
    "campaigns",
    "allocation",
    "serving",
]
MIDDLEWARE = [
    "ssp_platform.probes.middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "ssp_platform.form_limits.FormLimitsMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "campaigns.access.console.ConsoleMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "ssp_platform.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
TIME_ZONE = "UTC"
USE_I18N = False
STATIC_URL = "/static/"
MEDIA_ROOT = _data.path / "media"
MEDIA_URL = "/media/"
STORAGES = {
    "default": env.json("SSP_STORAGE", {"BACKEND": "django.core.files.storage.FileSystemStorage"}),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
WHITENOISE_USE_FINDERS = True  # served from the installed packages, so there is no collectstatic step

AUTH_USER_MODEL = "campaigns.User"
LOGIN_REDIRECT_URL = "/admin/"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_CALLABLE = "ssp_platform.console.accounts.locked_out"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = AXES_VERBOSE = AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
PASSWORD_RESET_TIMEOUT = 3600
DEFAULT_FROM_EMAIL = env.str("SSP_FROM_EMAIL", "ssp@localhost")
if os.environ.get("SSP_EMAIL_URL"):
    vars().update(env.email_url("SSP_EMAIL_URL"), EMAIL_TIMEOUT=10)
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = _data.path / "mail"
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20  # a previewed import comes back in its form
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": [],
    "DEFAULT_PARSER_CLASSES": ["campaigns.api.parsers.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "campaigns.api.schema.Schema",
    "DEFAULT_THROTTLE_CLASSES": ["serving.web.throttle.KeyThrottle"],
    "DEFAULT_METADATA_CLASS": None,
    "URL_FORMAT_OVERRIDE": None,
    "EXCEPTION_HANDLER": "campaigns.api.errors.handle_exception",
    "UNAUTHENTICATED_USER": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "SSP API",
    "VERSION": "1",
    "TAGS": [{"name": name} for name in ("placements", "openrtb2", "vast")],  # these come first
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "ENUM_NAME_OVERRIDES": {
        "RunStatus": "allocation.models.Run.Status",
        "CampaignStatus": "campaigns.models.Campaign.Status",
        "PayoutStatus": "campaigns.models.Payout.Status",
        "KeyRole": "campaigns.models.Role",
        "MemberRole": "campaigns.models.access.MEMBER_ROLES",
    },
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
}
UNFOLD = {
    "SITE_TITLE": "SSP",
    "SITE_HEADER": "SSP console",
    "SITE_SUBHEADER": "campaigns.access.console.tenant_name",
    "SITE_SYMBOL": "ads_click",
    "SITE_URL": None,
    "DASHBOARD_CALLBACK": "ssp_platform.console.dashboard.add_dashboard",
    "SIDEBAR": {"navigation": "ssp_platform.console.navigation.navigation"},
    "ENVIRONMENT": "ssp_platform.console.navigation.environment",
    "STYLES": [f"{STATIC_URL}console/console.css"],
    "SCRIPTS": [f"{STATIC_URL}console/accessibility.js"],
    "SHOW_HISTORY": False,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"},
        "json": {"()": "ssp_platform.logs.JsonFormatter"},
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": env.str("SSP_LOG_FORMAT", "plain" if os.isatty(2) else "json"),
        }
    },
    "root": {"handlers": ["stderr"], "level": env.str("SSP_LOG_LEVEL", "WARNING").upper()},
    "loggers": {"django": {"handlers": [], "level": "WARNING"}, "django.request": {"level": "ERROR"}},
}
