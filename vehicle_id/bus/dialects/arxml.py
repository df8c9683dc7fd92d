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
_TO_PHYSICAL = f"{_TAG}COMPU-INTERNAL-TO-PHYS"
_ZERO_SCALE = f"""<COMPU-INTERNAL-TO-PHYS xmlns="{_AUTOSAR_4}"><COMPU-SCALES><COMPU-SCALE><COMPU-RATIONAL-COEFFS>
<COMPU-NUMERATOR><V>0</V><V>0</V></COMPU-NUMERATOR><COMPU-DENOMINATOR><V>1</V></COMPU-DENOMINATOR>
</COMPU-RATIONAL-COEFFS></COMPU-SCALE></COMPU-SCALES></COMPU-INTERNAL-TO-PHYS>"""
_ENCODINGS = {"sint": "2C", "int": "2C", "uint": "NONE", "bool": "BOOLEAN", "float": "IEEE754", "double": "IEEE754"}


def with_explicit_scalings(text: str) -> str:
    """With each scaling at its system signal, and with the encodings and categories that names and content imply.

    A scaling that is not one straight line gets the factor 0, by which its signals are known once they are loaded.
    """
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
        *map(_set_category, list(root.iter(f"{_TAG}COMPU-METHOD"))),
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


def _set_category(method: Element) -> bool:
    """cantools ignores a method of any category but three, and takes the last of several formulas for all values."""
    formulas = set(map(_linear_formula, method.iterfind(f"{_TO_PHYSICAL}//{_TAG}COMPU-RATIONAL-COEFFS")))
    stated = method.findtext(f"{_TAG}CATEGORY", "").strip()
    has_texts = method.find(f".//{_TAG}VT") is not None
    only_inverse = not formulas and method.find(f".//{_TAG}COMPU-RATIONAL-COEFFS") is not None
    if len(formulas) > 1 or None in formulas or only_inverse or stated in ("TAB_INTP", "TAB_NOINTP"):
        for part in method.findall(_TO_PHYSICAL):
            method.remove(part)
        method.append(ElementTree.fromstring(_ZERO_SCALE))
        category = "LINEAR"
    elif formulas:
        category = "SCALE_LINEAR_AND_TEXTTABLE" if has_texts else "LINEAR"
    elif has_texts and not stated:
        category = "TEXTTABLE"
    else:
        return False
    element = method.find(f"{_TAG}CATEGORY")
    (SubElement(method, f"{_TAG}CATEGORY") if element is None else element).text = category
    return True


def _number(text: str) -> float:
    return int(text, 0) if text.strip().casefold().startswith(("0x", "0b")) else float(text)


def _linear_formula(coefficients: Element) -> tuple[float, float] | None:
    """The offset and the factor. None for a formula of a higher degree."""
    numerator, denominator = (
        [_number(term.text or "0") for term in coefficients.iterfind(f"{_TAG}COMPU-{part}/{_TAG}V")]
        for part in ("NUMERATOR", "DENOMINATOR")
    )
    if len(numerator) != 2 or len(denominator) != 1 or not denominator[0]:
        return None
    return numerator[0] / denominator[0], numerator[1] / denominator[0]
