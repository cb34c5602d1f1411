import os

from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "editor.settings")
django_application = get_asgi_application()

from editor.sockets.urls import urlpatterns  # noqa: E402 (consumers import models)
from editor.webhooks import WaitForResults  # noqa: E402

http_application = WaitForResults(django_application)
application = ProtocolTypeRouter({"http": http_application, "websocket": URLRouter(urlpatterns)})
