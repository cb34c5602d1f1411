"""Settings. What an installation may change comes from the environment: docs/settings.md."""

from datetime import timedelta
from pathlib import Path

import django_stubs_ext

from editor.environment import list_setting, log_level_setting, text_setting, time_zone_setting
from editor.home import encryption_keys_from_environment, load_secret_key, prepare_home
from editor.limits import duration_setting, limits_from_environment, positive_setting
from editor.proxy import host_name_of, public_url_from_environment
from editor.services import channel_layer, database_from_environment, redis_url_from_environment

django_stubs_ext.monkeypatch()

# A wheel carries static/ and templates/ inside the package; a checkout has them beside it.
_package = Path(__file__).resolve().parent
ASSETS_DIR = _package if (_package / "templates").is_dir() else _package.parent

GATELINE_HOME = prepare_home()
GATELINE_ENCRYPTION_KEYS = encryption_keys_from_environment()
GATELINE_LIMITS = limits_from_environment()
GATELINE_MAX_OUTPUT_BYTES = positive_setting("GATELINE_MAX_OUTPUT_BYTES", 1024 * 1024)
GATELINE_MAX_ACTIVE_RUNS = positive_setting("GATELINE_MAX_ACTIVE_RUNS", 16)
GATELINE_MAX_CALL_DEPTH = positive_setting("GATELINE_MAX_CALL_DEPTH", 5)
GATELINE_MAX_CHILD_RUNS = positive_setting("GATELINE_MAX_CHILD_RUNS", 1000)
GATELINE_MAX_WEBHOOK_BYTES = positive_setting("GATELINE_MAX_WEBHOOK_BYTES", 1024 * 1024)
GATELINE_MAX_WEBHOOK_RATE = positive_setting("GATELINE_MAX_WEBHOOK_RATE", 120)
GATELINE_CACHED_ELEMENTS = positive_setting("GATELINE_CACHED_ELEMENTS", 100_000)

GATELINE_MAX_ACTIVE_TASKS = positive_setting("GATELINE_MAX_ACTIVE_TASKS", 32)
GATELINE_TASK_TIMEOUT = duration_setting("GATELINE_TASK_TIMEOUT", "4h")
GATELINE_AGENT_SILENCE = duration_setting("GATELINE_AGENT_SILENCE", "30m")
GATELINE_CHECK_TIMEOUT = duration_setting("GATELINE_CHECK_TIMEOUT", "30m")
GATELINE_QUESTION_TIMEOUT = duration_setting("GATELINE_QUESTION_TIMEOUT", "24h")
GATELINE_SHARE_WINDOW = duration_setting("GATELINE_SHARE_WINDOW", "24h")
GATELINE_PULL_REQUEST_POLL = duration_setting("GATELINE_PULL_REQUEST_POLL", "30s")

GATELINE_MAX_ACTIVE_REQUESTS = positive_setting("GATELINE_MAX_ACTIVE_REQUESTS", 8)
GATELINE_REDIS_URL = redis_url_from_environment()
GATELINE_REDIS_PREFIX = text_setting("GATELINE_REDIS_PREFIX", "gateline")
GATELINE_PUBLIC_URL = public_url_from_environment()
GATELINE_PROXY_COUNT = positive_setting("GATELINE_PROXY_COUNT", 1)

GATELINE_GITHUB_TOKEN = text_setting("GATELINE_GITHUB_TOKEN")
GATELINE_GITHUB_API_URL = text_setting("GATELINE_GITHUB_API_URL", "https://api.github.com")
GATELINE_DISCORD_TOKEN = text_setting("GATELINE_DISCORD_TOKEN")
GATELINE_DISCORD_CHANNEL_ID = text_setting("GATELINE_DISCORD_CHANNEL_ID")
GATELINE_DISCORD_ALLOWED_USER_IDS = list_setting("GATELINE_DISCORD_ALLOWED_USER_IDS")
GATELINE_DISCORD_SITE_URL = text_setting("GATELINE_DISCORD_SITE_URL", GATELINE_PUBLIC_URL)
GATELINE_DISCORD_API_URL = text_setting("GATELINE_DISCORD_API_URL", "https://discord.com/api/v10")

DEBUG = False
SECRET_KEY = text_setting("GATELINE_SECRET_KEY") or load_secret_key(GATELINE_HOME)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *list_setting("GATELINE_ALLOWED_HOSTS")]

if GATELINE_PUBLIC_URL:
    ALLOWED_HOSTS.append(host_name_of(GATELINE_PUBLIC_URL))
    CSRF_TRUSTED_ORIGINS = [GATELINE_PUBLIC_URL]  # sockets check their origin against it too
    AXES_CLIENT_IP_CALLABLE = "editor.proxy.client_address"
if GATELINE_PUBLIC_URL.startswith("https://"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = GATELINE_PUBLIC_URL.removeprefix("https://")
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]  # a load balancer asks each server directly
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    # Joining the browsers' preload list is hard to undo, and is for a domain's owner to choose.
    SILENCED_SYSTEM_CHECKS = ["security.W021"]

INSTALLED_APPS = [
    "editor.apps.OperationsAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
    "pipelines",
    "pipelines.agents",
    "pipelines.background",
    "pipelines.runs",
    "pipelines.triggers",
    "tasks",
    "tasks.orchestrator",
    "tasks.landing",
    "tasks.review",
    "tasks.integrations.discord",
    "tasks.hooks",
    "editor",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "servestatic.middleware.ServeStaticMiddleware",
    "editor.access.headers.content_security_policy",
    "editor.access.screening.screen_requests",
    "editor.connections.take_turns",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "editor.urls"
ASGI_APPLICATION = "editor.asgi.application"
CHANNEL_LAYERS = {"default": channel_layer(GATELINE_REDIS_URL, GATELINE_REDIS_PREFIX)}

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "editor.pages.navigation",
            ]
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
SERVESTATIC_USE_FINDERS = True
SERVESTATIC_MAX_AGE = 0  # names carry no hash, so browsers must revalidate after an upgrade

DATABASES = {"default": database_from_environment(GATELINE_HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TIME_ZONE = time_zone_setting("GATELINE_TIME_ZONE", "UTC")
USE_I18N = False

LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "pipeline-list-page"
LOGOUT_REDIRECT_URL = "sign-in"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# By the pair, so that a guesser elsewhere cannot lock the real user out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_CALLABLE = "editor.access.views.locked_out"
AXES_RESET_ON_SUCCESS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = GATELINE_LIMITS.max_document_bytes

REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer", "TOKEN_TTL": None}
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "editor.access.tokens.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["pipelines.api.permissions.ModelPermissions"],
    "DEFAULT_PARSER_CLASSES": ["pipelines.api.parsers.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": [
        "django_filters.rest_framework.DjangoFilterBackend",
        "rest_framework.filters.SearchFilter",
    ],
    "DEFAULT_PAGINATION_CLASS": "editor.api.pagination.Pagination",
    "DEFAULT_SCHEMA_CLASS": "editor.api.schema.SchemaWithErrors",
    "EXCEPTION_HANDLER": "editor.api.errors.handle_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Gateline API",
    "DESCRIPTION": "Send `Authorization: Bearer TOKEN`. `gateline token USERNAME` makes one.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "PREPROCESSING_HOOKS": ["editor.api.schema.without_trailing_slashes"],
    "POSTPROCESSING_HOOKS": [],  # enums stay in place, as many fields are named `status`
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "pipelines.triggers.addresses.TokenHidingFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": log_level_setting("GATELINE_LOG_LEVEL", "WARNING")},
    "loggers": {
        "django": {"handlers": [], "level": "NOTSET"},
        # A refused request is the client's news, and the response already tells it.
        "django.request": {"level": "ERROR"},
        # Below this they log addresses and headers, in which a service may repeat a secret.
        "httpx": {"level": "WARNING"},
        "httpcore": {"level": "WARNING"},
    },
}
