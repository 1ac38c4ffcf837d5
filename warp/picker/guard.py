"""Keeping other pages and other users of the computer away from the picker."""

import hmac
import re

from flask import Flask, Response, request

# Any port, since a tunnel may forward another one.
LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask, token: str) -> None:
    """The token is the first part of every path. A cookie would go to every port of the host."""

    @app.before_request
    def refuse_strangers() -> Response | None:
        host = request.headers.get("Host", "")
        given = request.path.split("/")[1].encode(errors="replace")
        if not LOOPBACK_HOST.fullmatch(host):
            reason = "warp pick answers only as 127.0.0.1 or localhost."
        elif request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            reason = "warp pick answers only its own page."
        elif not hmac.compare_digest(given, token.encode()):
            reason = "Open the whole address that warp pick printed. It is new for each run."
        else:
            return None
        return Response(reason, 403, mimetype="text/plain")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response
