"""Pieces of the page. Users' text goes through `text`."""

import base64
import hashlib
import re
from html import escape
from importlib.resources import files

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
SWIPE_SCRIPT = """
const swipe = document.getElementById("swipe");
swipe.oninput = () => swipe.parentNode.style.setProperty("--at", swipe.value + "%");
"""


def text(value: object) -> str:
    """A file name can hold bytes that are no characters."""
    return escape(re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "\ufffd", str(value)))


def document(title: str, body: str, script: str = "") -> str:
    """It loads nothing, and runs no script but the one that is named."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = POLICY + f"; script-src 'sha256-{digest}'" * bool(script)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{text(title)}</title>
<style>{files(__package__).joinpath("page.css").read_text()}</style>
</head>
<body>
{body}
</body>
</html>
"""


def section(title: str, body: str, lead: str = "") -> str:
    return f"<section><h2>{title}</h2>{f'<p>{lead}</p>' * bool(lead)}{body}</section>\n"


def figure(url: str, title: str, caption: str) -> str:
    return (
        f'<figure><img src="{url}" alt="{title}">'
        f"<figcaption><b>{title}.</b> {caption}</figcaption></figure>"
    )
