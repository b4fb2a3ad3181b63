"""From files' bytes to the definitions in them, and finding a definition by its name or path."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from io import StringIO
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from ....errors import InputError
from ....files.formats.decoding import to_utf8

LARGEST_FILE = 10_000_000
MOST_ELEMENTS = 300_000
DEEPEST_NESTING = 200
LINK_ATTRIBUTE, ANNUAL_ATTRIBUTE = "piperisk-link", "piperisk-annual"
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED = re.compile(rb"\s*<\?xml\s[^>]*?encoding\s*=\s*[\"']([^\"']+)")
_NOTES = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_UNSUPPORTED = {"include": "Give all the files together instead."}


def unsupported(element: Element, where: str) -> InputError:
    name = f" '{element.get('name')}'" if element.get("name") else ""
    advice = _UNSUPPORTED.get(element.tag, "The model is refused rather than solved without it.")
    return InputError(f"<{element.tag[:60]}>{name[:80]} in {where} is not supported. {advice}")


def parse(data: bytes, filename: str) -> Element:
    """The root, with namespaces taken off the tags."""
    if len(data) > LARGEST_FILE:
        raise InputError(f"'{filename}' is larger than the limit of {LARGEST_FILE / 1e6:.0f} MB.")
    depth = 0
    try:
        parsing = ElementTree.iterparse(StringIO(_text(data, filename)), ("start", "end"))
        for count, (event, element) in enumerate(parsing):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > DEEPEST_NESTING:
                raise InputError(
                    f"'{filename}' is nested deeper than the limit of {DEEPEST_NESTING} elements."
                )
            if count > 2 * MOST_ELEMENTS:
                raise InputError(f"'{filename}' has more than the limit of {MOST_ELEMENTS:,} elements.")
    except DefusedXmlException:
        raise InputError(
            f"'{filename}' declares XML entities, which are not allowed. Write them out."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"'{filename}' is not well-formed XML: {error}.") from None
    root: Element = parsing.root
    if root.tag not in ("opsa-mef", "open-psa"):  # XFTA writes the latter
        raise InputError(
            f"'{filename}' is not an Open-PSA model: it starts with <{root.tag[:60]}>, not <opsa-mef>."
        )
    return root


def _text(data: bytes, filename: str) -> str:
    if not data.strip():
        raise InputError(f"'{filename}' is empty.")
    declared = match[1].decode("ascii", "replace") if (match := _DECLARED.match(data)) else ""
    # Editors save in another encoding and leave the declaration, so for Unicode the bytes decide.
    trusted = None if "utf" in declared.lower() or "ascii" in declared.lower() else declared
    try:
        text = to_utf8(data, filename, trusted)[0].decode()
    except InputError as error:
        if error.field == "encoding":
            raise
        raise InputError(f"'{filename}' is not XML: it holds binary data.") from None
    found = _DECLARATION.match(text)
    return "\n" * found[0].count("\n") + text[found.end() :] if found else text


@dataclass(frozen=True)
class Definition:
    name: str
    """Its own if public, and its whole path if private."""
    element: Element
    scope: tuple[str, ...]

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")

    @property
    def label(self) -> str:
        return " ".join((self.element.findtext("label") or "").split())

    @property
    def body(self) -> Element | None:
        parts = [child for child in self.element if child.tag not in _NOTES]
        if len(parts) > 1:
            raise InputError(f"'{self.name}' holds {len(parts)} formulas or expressions, and may hold one.")
        return parts[0] if parts else None

    def attribute(self, name: str) -> str | None:
        found = self.element.find(f"attributes/attribute[@name='{name}']")
        return None if found is None else found.get("value")


@dataclass(frozen=True)
class Group:
    """Basic events that can fail from a common cause."""

    definition: Definition
    members: tuple[str, ...]


class Definitions:
    """Events and gates share one set of names, and parameters have another."""

    def __init__(self, files: Sequence[tuple[str, bytes]]) -> None:
        self.events: dict[str, Definition] = {}
        self._public: dict[tuple[bool, str], Definition] = {}
        self._paths: dict[tuple[bool, str], Definition] = {}
        self._groups: list[tuple[Definition, str, bool]] = []
        for filename, data in files:
            self._collect(parse(data, filename), filename, (), "public")
        self.groups = [self._with_members(*found) for found in self._groups]

    def _collect(self, container: Element, filename: str, scope: tuple[str, ...], role: str) -> None:
        for element in container:
            own_role = element.get("role", role).strip()
            if own_role not in ("public", "private"):
                raise InputError(f"The role of '{name_of(element)}' must be public or private.")
            is_public = own_role == "public" or not scope
            if element.tag == "model-data":
                self._collect(element, filename, scope, role)
            elif element.tag in _CONTAINERS:
                self._collect(element, filename, (*scope, name_of(element)), own_role)
            elif element.tag in _DEFINITIONS:
                self._add(element, filename, scope, is_public)
            elif element.tag == "define-CCF-group":
                self._groups.append((Definition(name_of(element), element, scope), filename, is_public))
            elif element.tag not in _NOTES:
                raise unsupported(element, f"'{filename}'")

    def _add(self, element: Element, filename: str, scope: tuple[str, ...], is_public: bool) -> None:
        name, is_parameter = name_of(element), element.tag == "define-parameter"
        path = ".".join((*scope, name))
        definition = Definition(name if is_public else path, element, scope)
        if (is_parameter, path) in self._paths or (is_parameter, definition.name) in self._public:
            raise InputError(f"'{definition.name}' is defined twice, the second time in '{filename}'.", name)
        self._public[is_parameter, definition.name] = definition
        if scope:
            self._paths[is_parameter, path] = definition
        if not is_parameter:
            self.events[definition.name] = definition

    def _with_members(self, group: Definition, filename: str, is_public: bool) -> Group:
        """A group defines those of its members that no file defines."""
        members = []
        for element in group.element.findall("members/*"):
            name = name_of(element) if is_public else ".".join((*group.scope, name_of(element)))
            known = self._public.get((False, name)) or self._paths.get((False, name))
            if {element.tag, known.kind if known else element.tag} != {"basic-event"}:
                raise InputError(f"'{name}' in common-cause group '{group.name}' is not a basic event.", name)
            if not known:
                self._add(element, filename, group.scope, is_public)
            members.append(known.name if known else name)
        return Group(group, tuple(members))

    def find(self, reference: Element, user: Definition) -> Definition:
        """In the innermost container that has it, and otherwise among the public names."""
        name, is_parameter = name_of(reference), reference.tag == "parameter"
        for depth in range(len(user.scope), -1, -1):
            if found := self._paths.get((is_parameter, ".".join((*user.scope[:depth], name)))):
                return found
        if found := self._public.get((is_parameter, name)):
            return found
        private = next((path for _, path in self._paths if path.endswith(f".{name}")), None)
        hint = f"Did you mean '{private}'?" if private else "If another file defines it, give that file too."
        what = reference.tag.replace("-", " ")
        raise InputError(f"'{user.name}' uses the {what} '{name[:300]}', which is undefined. {hint}", name)


def name_of(element: Element) -> str:
    if not (name := element.get("name", "").strip()):
        raise InputError(f"A <{element.tag[:60]}> has no name.")
    return name


def truth(element: Element, owner: str) -> bool:
    value = element.get("value", "").strip().lower()
    if value not in ("true", "false", "1", "0"):
        raise InputError(f"The constant in '{owner}' must be true or false, not '{value[:40]}'.", owner)
    return value in ("true", "1")
