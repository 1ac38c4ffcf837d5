"""Pieces of the page. Users' text goes through `text`."""

import re
from html import escape

SWIPE_SCRIPT = """
const swipe = document.getElementById("swipe");
swipe.oninput = () => swipe.parentNode.style.setProperty("--at", swipe.value + "%");
"""


def text(value: object) -> str:
    """A file name can hold bytes that are no characters."""
    return escape(re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "\ufffd", str(value)))


def section(title: str, body: str, lead: str = "") -> str:
    return f"<section><h2>{title}</h2>{f'<p>{lead}</p>' * bool(lead)}{body}</section>\n"


def figure(url: str, title: str, caption: str) -> str:
    return (
        f'<figure><img src="{url}" alt="{title}">'
        f"<figcaption><b>{title}.</b> {caption}</figcaption></figure>"
    )
