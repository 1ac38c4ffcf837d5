"""XML and JSON from users' files, with no entities and a bounded depth."""

import json
from collections.abc import Callable, Iterable
from typing import Any
from xml.etree.ElementTree import Element, ParseError

DEEPEST_NESTING = 100


def parse_xml(text: str | bytes) -> Element:
    """Tags lose their namespaces. Raises ValueError with the reason."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise ValueError(
            "its XML has a DOCTYPE or entities, which are not expanded. Delete them"
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise ValueError(f"its XML is truncated or damaged ({error}). Export it again") from None
    _require_shallow(root, iter)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def parse_json(text: str) -> Any:
    """Raises ValueError with the reason."""
    try:
        root = json.loads(text)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise ValueError(f"its JSON is truncated or damaged ({error}). Export it again") from None
    _require_shallow(root, _containers_in)
    return root


def _containers_in(node: Any) -> list[Any]:
    items = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [item for item in items if isinstance(item, dict | list)]


def _require_shallow(root: Any, children: Callable[[Any], Iterable[Any]]) -> None:
    level = [root]
    for _ in range(DEEPEST_NESTING):
        level = [child for node in level for child in children(node)]
    if level:
        raise _too_deep()


def _too_deep() -> ValueError:
    return ValueError(f"it is nested more than {DEEPEST_NESTING} levels deep. Export it again")
