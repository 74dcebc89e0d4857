"""Parses XML into elements with line numbers. Entities are refused."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from shopfleet.files.parsing import limits
from shopfleet.files.parsing.entry import Entry

DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(slots=True)
class XmlElement:
    """An XML element whose attributes know their line."""

    tag: str
    attributes: Entry
    children: list[XmlElement] = field(default_factory=list)

    def all(self, tag: str) -> list[XmlElement]:
        return [child for child in self.children if child.tag == tag]

    def get(self, attribute: str) -> Entry:
        return self.attributes.get(attribute, f"<{self.tag}>")


def declared_encoding(data: bytes) -> str | None:
    """A code page that the XML declaration names. Unicode shows in the bytes themselves."""
    match = DECLARATION.match(data[:200])
    return match[1].decode() if match and not match[1].lower().startswith(b"utf") else None


def parse_xml(text: str, source: str) -> XmlElement:
    parser = DefusedExpatParser()
    body = text.lstrip()
    builder = _TreeBuilder(parser, source, text.count("\n", 0, len(text) - len(body)))
    parser.setContentHandler(builder)
    try:
        parser.feed(body)
        parser.close()
    except DefusedXmlException:
        raise builder.place().error("XML entities and external references are refused") from None
    except SAXParseException as error:
        place = Entry("", source, error.getLineNumber())
        raise place.error(f"not valid XML: {error.getMessage()}") from None
    return builder.open[0].children[0]


class _TreeBuilder(ContentHandler):
    """Collects the SAX parser's events into a tree of elements."""

    def __init__(self, parser: DefusedExpatParser, source: str, lines_before: int) -> None:
        super().__init__()
        self._parser, self._source, self._lines_before = parser, source, lines_before
        self._count = 0
        self.open = [XmlElement("", Entry({}, source))]

    def place(self) -> Entry:
        return Entry("", self._source, self._parser.getLineNumber() + self._lines_before)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        place = self.place()
        self._count += 1 + len(attrs)
        place.require_at_most(limits.VALUES, self._count, "the elements and attributes")
        place.require_at_most(limits.DEPTH, len(self.open), "the depth of nesting")
        place.value = {key: place.holding(value) for key, value in attrs.items()}
        element = XmlElement(name.rpartition(":")[2], place)
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()
