import secrets
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]

POLICY = "; ".join(
    [
        "default-src 'self'",
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)


class StyleNonce:
    """Lets the code editor add its style sheet. It is made once a template shows it."""

    value = ""

    def __str__(self) -> str:
        self.value = self.value or secrets.token_urlsafe(16)
        return self.value


def content_security_policy(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        nonce = request.style_nonce = StyleNonce()  # type: ignore[attr-defined]
        response = get_response(request)
        styles = f"; style-src 'self' 'nonce-{nonce}'" if nonce.value else ""
        response.setdefault("Content-Security-Policy", POLICY + styles)
        return response

    return middleware
