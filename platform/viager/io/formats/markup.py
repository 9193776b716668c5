"""XML, without entities and within limits."""

import io
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from viager.errors import InputError
from viager.io import limits
from viager.io.formats.encoding import decode


def is_xml(content: bytes) -> bool:
    start = content[:400].translate(None, b"\x00\xef\xbb\xbf\xff\xfe").lstrip()
    return start.startswith((b"<?xml", b"<XTbML", b"<!"))


def parse_xml(content: bytes, encoding: str | None = None) -> Element:
    """The root element, with namespaces taken off the tags."""
    limits.require(len(content), limits.XML_BYTES, "bytes of XML")
    text = decode(content, encoding).text.lstrip()
    depth = count = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            count += event == "start"
            limits.require(depth, limits.XML_DEPTH, "levels of XML", "Check that it is a table")
            limits.require(count, limits.XML_ELEMENTS, "XML elements")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read", "Remove them") from None
    except ElementTree.ParseError as error:
        raise InputError(f"is not well-formed XML ({error})", "Fetch or save it again") from None
    return element
