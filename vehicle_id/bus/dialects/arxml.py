"""AUTOSAR 4 files as converters write them.

They may give a signal's scaling only with its network representation. cantools looks for it at the system signal,
and would silently decode raw values.
"""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

_AUTOSAR_4 = "http://autosar.org/schema/r4.0"
_TAG = f"{{{_AUTOSAR_4}}}"
_ENCODINGS = {"sint": "2C", "int": "2C", "uint": "NONE", "bool": "BOOLEAN", "float": "IEEE754", "double": "IEEE754"}


def completed(text: str) -> str:
    """With each scaling at its system signal, and with the encodings and categories that names and content imply."""
    if _AUTOSAR_4 not in text[:5000]:
        return text
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    systems = {path: element for path, element in _named(root, "") if element.tag == f"{_TAG}SYSTEM-SIGNAL"}
    changes = [
        *(_copy_scaling(signal, systems) for signal in list(root.iter(f"{_TAG}I-SIGNAL"))),
        *map(_add_encoding, list(root.iter(f"{_TAG}SW-BASE-TYPE"))),
        *map(_add_category, list(root.iter(f"{_TAG}COMPU-METHOD"))),
    ]
    return ElementTree.tostring(root, "unicode") if any(changes) else text


def _named(parent: Element, path: str) -> Iterator[tuple[str, Element]]:
    for package in parent.iterfind(f"{_TAG}AR-PACKAGES/{_TAG}AR-PACKAGE"):
        inner = f"{path}/{_name(package)}"
        yield from ((f"{inner}/{_name(element)}", element) for element in package.iterfind(f"{_TAG}ELEMENTS/*"))
        yield from _named(package, inner)


def _name(element: Element) -> str:
    return element.findtext(f"{_TAG}SHORT-NAME", "").strip()


def _copy_scaling(signal: Element, systems: dict[str, Element]) -> bool:
    system = systems.get(signal.findtext(f"{_TAG}SYSTEM-SIGNAL-REF", "").strip())
    variants = signal.find(f"{_TAG}NETWORK-REPRESENTATION-PROPS/{_TAG}SW-DATA-DEF-PROPS-VARIANTS")
    method = f".//{_TAG}COMPU-METHOD-REF"
    if system is None or variants is None or variants.find(method) is None or system.find(method) is not None:
        return False
    for properties in system.findall(f"{_TAG}PHYSICAL-PROPS"):
        system.remove(properties)
    SubElement(system, f"{_TAG}PHYSICAL-PROPS").append(variants)
    return True


def _add_encoding(base_type: Element) -> bool:
    kind = re.sub(r"^a_|(ean)?\d*$", "", _name(base_type).casefold())
    if base_type.find(f"{_TAG}BASE-TYPE-ENCODING") is not None or kind not in _ENCODINGS:
        return False
    SubElement(base_type, f"{_TAG}BASE-TYPE-ENCODING").text = _ENCODINGS[kind]
    return True


def _add_category(method: Element) -> bool:
    linear, texts = (method.find(f".//{_TAG}{tag}") is not None for tag in ("COMPU-RATIONAL-COEFFS", "VT"))
    if method.find(f"{_TAG}CATEGORY") is not None or not (linear or texts):
        return False
    category = "SCALE_LINEAR_AND_TEXTTABLE" if linear and texts else "LINEAR" if linear else "TEXTTABLE"
    SubElement(method, f"{_TAG}CATEGORY").text = category
    return True
