"""YAML and JSON text to a tree, and back. No tag is obeyed and no scalar's type is guessed."""

import json
import re
from typing import Any

import yaml

from sim.errors import InputError
from sim.scenario import limits
from sim.scenario.syntax.tree import Bare, Items, Table, is_null, too_deep, too_many

_PARSER: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_SPACING = re.compile(r"(?:^|(?<=[-:,]))[ \xa0]+", re.MULTILINE)
"""Where no-break spaces, which come with text copied from a page, can only be meant as spaces."""
_CORE_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq")}


def read(text: str, file: str | None = None) -> Any:
    """The one document in `text`, or None if there is none."""
    text = _SPACING.sub(lambda spaces: " " * len(spaces[0]), text) if "\xa0" in text else text
    try:
        return _Builder(text, file).document()
    except (yaml.YAMLError, UnicodeError) as error:
        try:  # JSON has a few spellings that YAML lacks, such as surrogate pairs
            respelled = json.dumps(json.loads(text), ensure_ascii=False)
            return _Builder(re.sub(r"[\x7f-\x9f]", lambda c: f"\\x{ord(c[0]):x}", respelled), file).unlined()
        except (yaml.YAMLError, ValueError, RecursionError) as second:
            raise second if isinstance(second, InputError) else _bad_syntax(error, text, file) from None


def write(data: Any) -> str:
    """YAML that `read`, or any other reader, takes back as the same plain `data`."""
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, text: str) -> Any:
        style = None if Bare(text).meaning() == text else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.text)


class _Builder:
    """Builds from the parser's events, so that limits stop it before it has done the work."""

    def __init__(self, text: str, file: str | None) -> None:
        self.next = _PARSER(text).get_event
        self.file = file
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        """Each anchor's value, with its count of values and its depth."""
        self.count = 0
        self.deepest = 0
        self.lined = True

    def unlined(self) -> Any:
        self.lined = False
        return self.document()

    def document(self) -> Any:
        self.next()
        if isinstance(self.next(), yaml.StreamEndEvent):
            return None
        tree = self.value(self.next(), 0)
        self.next()
        while not isinstance(start := self.next(), yaml.StreamEndEvent):
            if self.value(self.next(), 0) is not None:
                raise self.error(start, "a second document starts here", "Keep one scenario in a file.")
            self.next()
        return tree

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                cure = f"Define &{event.anchor} earlier, or put the value in quotes."
                raise self.error(event, f"*{event.anchor} refers to nothing complete", cure)
            value, count, height = self.anchors[event.anchor]
            self.spend(event, count, depth + height)
            return value
        if event.tag is not None and event.tag not in _CORE_TAGS:
            raise self.error(event, f"the tag {event.tag} is not allowed", "Remove it, or quote the value.")
        count, deepest, self.deepest = self.count, self.deepest, 0
        self.spend(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style or event.tag == "tag:yaml.org,2002:str"
            value = event.value if quoted else Bare(event.value) or None
        else:
            value = self.table(depth) if isinstance(event, yaml.MappingStartEvent) else self.items(depth)
        if event.anchor is not None:
            self.anchors[event.anchor] = value, self.count - count, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def items(self, depth: int) -> Items:
        items = Items()
        while not isinstance(event := self.next(), yaml.SequenceEndEvent):
            if self.lined:
                items.lines[len(items)] = event.start_mark.line + 1
            items.append(self.value(event, depth + 1))
        return items

    def table(self, depth: int) -> Table:
        table, merged = Table(), []
        while not isinstance(event := self.next(), yaml.MappingEndEvent):
            key, value = self.value(event, depth + 1), self.value(self.next(), depth + 1)
            if not isinstance(key, str):
                raise self.error(event, "a key must be a word", "Check the brackets and colons here.")
            if key == "<<" and isinstance(key, Bare):
                others = value if isinstance(value, list) else [value]
                merged += others
                if not all(isinstance(other, Table) for other in others):
                    raise self.error(event, "<< merges only mappings", "Give it the alias of a mapping.")
                continue
            if key in table:
                first = f", first on line {table.lines[key]}" if self.lined else ""
                raise self.error(event, f"the key {key!r} is repeated{first}", "Keep one of the two.")
            in_json = not isinstance(key, Bare)  # where null is never a node's name
            table[str(key)] = None if in_json and is_null(value) else value
            if self.lined:
                table.lines[key] = event.start_mark.line + 1
        for other in merged:
            table.lines.update({key: line for key, line in other.lines.items() if key not in table})
            table.update({key: value for key, value in other.items() if key not in table})
        return table

    def spend(self, event: Any, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise too_deep(**self.place(event))
        if self.count > limits.VALUES:
            raise too_many(**self.place(event))

    def place(self, event: Any) -> dict[str, Any]:
        return {"file": self.file, "line": event.start_mark.line + 1 if self.lined else None}

    def error(self, event: Any, cause: str, cure: str) -> InputError:
        return InputError(cause, cure, **self.place(event))


def _bad_syntax(error: Exception, text: str, file: str | None) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start()) + 1 if odd else None
        cause = f"the text holds the control character {odd[0]!a}" if odd else "this is not text"
        return InputError(cause, "Save the scenario as plain text.", file=file, line=line)
    lines = text.rstrip().split("\n")
    line = error.problem_mark.line + 1
    if "nesting depth" in str(error.problem):
        return too_deep(file=file, line=line)
    opened = error.context_mark.line + 1 if error.context_mark else line
    if error.problem_mark.index >= len(text.rstrip()):
        cause = "the text ends in the middle of an entry"
        cure = "Close its bracket or quote, or copy the file again if it was cut off."
        return InputError(cause, cure, file=file, line=min(opened, len(lines)))
    if re.match(r" *\t", lines[min(line, len(lines)) - 1]) and "flow" not in (error.context or ""):
        return InputError("this line is indented with a tab", "Indent with spaces.", file=file, line=line)
    if lines[min(line, len(lines)) - 1].startswith("```"):
        return InputError("this line is a Markdown fence", "Remove the ``` lines.", file=file, line=line)
    since = f", in what starts on line {opened}" if opened != line else ""
    cure = "Check the indentation and the brackets, and put quotes round a name with , : [ ] { } or # in it."
    return InputError(f"not valid YAML or JSON: {error.problem}{since}", cure, file=file, line=line)
