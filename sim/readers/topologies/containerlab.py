"""containerlab's topology files, with links in the brief form or the extended one."""

import gc
import re
from typing import Any

from sim.readers import limits
from sim.readers.model import Topology
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.text.source import Source
from sim.readers.topologies.builder import Network

_TOPOLOGY = re.compile(r"""(?m)^ {0,8}["']?topology["']?\s*:""")
_OWN_KEY = re.compile(r"""(?<![\w/])["']?(endpoints?|kinds?)["']?\s*:""")
_OUTSIDE = ("host", "mgmt-net", "macvlan")


def recognises(preview: Preview) -> bool:
    """Whether `topology` has keys that only containerlab knows, or the file is named as its files are."""
    text = preview.source.text
    own = _OWN_KEY.search(text) or re.search(r"\.clab\.ya?ml$", preview.source.name)
    return bool(_TOPOLOGY.search(text[:100_000]) and own and not re.search(r"(?m)^flows\s*:", text))


def read(source: Source, options: Options) -> Topology:
    """The nodes and the links between them. A link's `vars` and `labels` may give its properties."""
    topology = _mapping(_mapping(_compose(source)).get("topology"))
    network, outside = Network(source.name, options), 0
    for name, node in _mapping(topology.get("nodes")).items():
        network.add_node(name, {}, node.start_mark.line + 1)
    for link in _items(topology.get("links")):
        keys, line = _mapping(link), link.start_mark.line + 1
        ends = [_node(end) for end in _items(keys.get("endpoints"))]
        if "endpoint" in keys or any(end in _OUTSIDE and end not in network.nodes for end in ends):
            outside += 1
        elif len(ends) != 2:
            raise source.error("a link needs two endpoints", 'Write endpoints: ["a:eth1", "b:eth1"].', line)
        else:
            said = _mapping(keys.get("labels")) | _mapping(keys.get("vars"))
            network.add_link(
                ends[0], ends[1], {k: v.value for k, v in said.items() if v.id == "scalar"}, line
            )
    if outside:
        network.said.append(f"Links that leave the lab, as to its host, are left out: {outside}.")
    if "netem" in source.text:
        network.said.append(
            "The netem commands that nodes run are not read. A scenario's `links` take their delays."
        )
    return network.finish()


def _compose(source: Source) -> Any:
    """The YAML's nodes. No value is built, so an alias costs nothing and `010` stays a name."""
    import yaml

    loader, depth = getattr(yaml, "CSafeLoader", yaml.SafeLoader), 0
    if template := re.search(r"(?m)^[^#\n\"']*\{\{", source.text):
        cure = "Render the template first, and read the result."
        raise source.error("this is a template of containerlab's", cure, source.line_at(template.end()))
    collecting = gc.isenabled()
    try:
        gc.disable()  # No node is garbage, and searching a large tree for some doubles the time.
        for event in yaml.parse(source.text, loader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.NESTING:
                raise limits.too_deep(source.name, event.start_mark.line + 1 if event.start_mark else None)
        return yaml.compose(source.text, loader)
    except (yaml.YAMLError, UnicodeError) as error:
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", "a character is not allowed"),
        )
        raise source.error(
            f"the YAML is broken: {problem}", "Check its indentation.", mark and mark.line + 1
        ) from None
    finally:
        if collecting:
            gc.enable()


def _mapping(node: Any) -> dict[str, Any]:
    pairs = node.value[: limits.NODES + 1] if node is not None and node.id == "mapping" else ()
    return {key.value: value for key, value in pairs if key.id == "scalar" and key.value != "<<"}


def _items(node: Any) -> list[Any]:
    return node.value if node is not None and node.id == "sequence" else []


def _node(end: Any) -> str | None:
    """The node of an endpoint, which is `node:interface` or a mapping."""
    end = _mapping(end).get("node", end)
    return end.value.partition(":")[0] if end.id == "scalar" else None
