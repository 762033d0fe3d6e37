"""A written page as a reader gets it."""

import base64
import html
import re
from xml.etree import ElementTree


def words(path):
    body = path.read_text(encoding="utf-8").split("<body>")[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def drawings(path):
    """Each parsed, so a broken one fails here."""
    found = re.findall(r"data:image/svg\+xml;base64,([^\"]*)", path.read_text(encoding="utf-8"))
    return [ElementTree.fromstring(base64.b64decode(encoded)) for encoded in found]


def labels(drawing):
    return [element.text for element in drawing.iterfind(".//{*}text")]
