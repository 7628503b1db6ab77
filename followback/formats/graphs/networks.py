"""Graph files: GraphML, GEXF, GML, Pajek, GDF and node-link JSON."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from followback.errors import InputError
from followback.formats.contents import Contents
from followback.formats.graphs.edges import read_follows
from followback.formats.sources import malformed
from followback.formats.tables import cells
from followback.formats.tables.columns import Layout, heading_key
from followback.formats.tables.layouts import infer_layout, record_reading
from followback.formats.tables.loading import Table, as_cell, from_records
from followback.formats.tables.rows import read_accounts
from followback.formats.tables.values import are_row_numbers

MAX_DEPTH = 100
GML = re.compile(
    rb'(?:\s*+(?:#[^\n]*+|(?!graph\b)\w++ ++(?:"[^"]*+"|[\d.]++))){0,50}\s*+graph\s*+\['
)
PAJEK = re.compile(rb"(?:\s*+%[^\n]*+){0,500}\s*+\*(?:network|vertices)\b", re.IGNORECASE)
GDF = re.compile(rb'\s*"?nodedef>', re.IGNORECASE)
_GML_FLAG = re.compile(r'"[^"]*"|\b(directed|multigraph)\s+([01])\b')  # but not within quotes
_NUMBERS_AS_IDS = "does not give each account an id or a handle, so its numbers are their ids."

Node = dict[str, Any]
"""A node's attributes. The one that edges refer to is `accountid`."""
Edge = list[str]
"""The source's key, the target's key, and the edge's type."""


def read_xml(name: str, data: bytes, contents: Contents) -> None:
    """Streamed, since networkx's readers hold the whole document and then the whole graph."""
    if b"<!ENTITY" in data:
        raise InputError(f"{name} defines XML entities, which are refused. Export it again.")
    titles: dict[str, str] = {}
    nodes: list[Node] = []
    edges: list[Edge] = []
    default, depth = None, 0
    parser = ElementTree.XMLParser(encoding="utf-8")
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end"), parser):
            tag, get = element.tag.rpartition("}")[2], element.get
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(f"{name} nests over {MAX_DEPTH} deep. Export it again.")
            if event == "start":
                if tag == "graph":
                    default = get("edgedefault") or get("defaultedgetype") or "undirected"
            elif tag in ("key", "attribute") and get("for") != "edge":
                titles.setdefault(get("id", ""), get("attr.name") or get("title") or "")
            elif tag == "node":
                values = {
                    titles.get(key, key): each.get("value") or each.text or ""
                    for each in element.iter()
                    if (key := each.get("key") or each.get("for"))
                }
                label = {"label": get("label")} if get("label") else {}
                nodes.append({"accountid": ""} | label | values | {"accountid": get("id", "")})
                element.clear()
            elif tag == "edge":
                stated = {"true": "directed", "false": "undirected"}.get(get("directed", ""))
                kind = stated or get("type") or default or ""
                source, target = get("source", ""), get("target", "")
                edges.append([source, target, kind])
                if kind == "mutual":
                    edges.append([target, source, kind])
                element.clear()
    except ElementTree.ParseError as error:
        raise malformed(name, "XML", error) from None
    if default is None:
        raise InputError(f"{name} is XML, but not GraphML or GEXF. Export it as one of them.")
    if all(re.fullmatch(r"n\d+", node["accountid"]) for node in nodes):
        _name_by_label(nodes, edges)  # igraph's keys
    _read_network(name, nodes, edges, contents)


def read_gml(name: str, data: bytes, head: re.Match[bytes], contents: Contents) -> None:
    import networkx as nx  # slow to import

    above, text = "\n" * head[0].count(b"\n"), data[head.end() :].decode()
    stated = (value for flag, value in _GML_FLAG.findall(text) if flag == "directed")
    directed = next(stated, None) == "1"
    # As a directed multigraph, networkx keeps each edge's order and allows repeated ones.
    text = _GML_FLAG.sub(lambda found: "" if found[1] else found[0], text)
    try:
        graph = nx.parse_gml(f"{above}graph [ directed 1 multigraph 1 {text}", label=None)
    except Exception as error:  # networkx lets errors of many kinds through for a damaged file
        raise malformed(name, "GML", error) from None
    nodes = [_node(as_cell(key), attributes) for key, attributes in graph.nodes(data=True)]
    edges = [_edge(*each, directed=directed) for each in graph.edges(data=True)]
    _read_numbered(name, nodes, edges, contents)


def read_pajek(name: str, data: bytes, contents: Contents) -> None:
    """networkx reads only one section of edges, so each is parsed on its own."""
    import networkx as nx

    sections = _pajek_sections(name, data.decode())
    vertices = next(body for title, body in sections if title == "*vertices")
    numbers = {line.split()[0] for line in vertices}
    labelled = [line if len(line.split()) > 1 else f"{line} {line}" for line in vertices]
    head = [f"*vertices {len(labelled)}", *labelled]
    edges: list[Edge] = []
    try:
        nodes = [{"accountid": label} for label in nx.parse_pajek(head)]
        for title, body in sections:
            if not title.startswith(("*arcs", "*edges", "*matrix")):
                continue
            rows = body if title == "*matrix" else list(_pajek_pairs(title, body, numbers))
            graph = nx.parse_pajek([*head, "*matrix" if title == "*matrix" else "*arcs", *rows])
            kind = "undirected" if title.startswith("*edges") else "directed"
            edges += [[a, b, kind] for a, b in graph.edges()]
    except Exception as error:
        raise malformed(name, "Pajek", error) from None
    if not vertices or all(node["accountid"] in numbers for node in nodes):
        contents.warnings.append(f"{name} {_NUMBERS_AS_IDS}")
    _read_network(name, nodes, edges, contents)


def _pajek_sections(name: str, text: str) -> list[tuple[str, list[str]]]:
    sections: list[tuple[str, list[str]]] = []
    for line in map(str.strip, text.splitlines()):
        if line.startswith("*"):
            sections.append((line.lower().split()[0], []))
        elif line and not line.startswith("%") and sections:
            sections[-1][1].append(line)
    titles = [title for title, _ in sections]
    if titles.count("*vertices") == 1:
        return sections
    # A project goes on with partitions and vectors, which list the vertices again.
    end = next((at for at, title in enumerate(titles) if title in ("*partition", "*vector")), 0)
    if titles[:end].count("*vertices") != 1 or titles.count("*network") > 1:
        raise InputError(f"{name} is Pajek, but not one network. Export the follows alone.")
    return sections[:end]


def _pajek_pairs(title: str, body: list[str], numbers: set[str]) -> Iterator[str]:
    for line in body:
        first, *rest = line.split()
        others = rest if title.endswith("list") else rest[:1]
        if (numbers and not numbers.issuperset([first, *others])) or not (rest or "list" in title):
            raise ValueError(f"{line[:40]!r} does not name two of its vertices")
        yield from (f"{first} {other}" for other in others)


def read_gdf(name: str, data: bytes, contents: Contents) -> None:
    """Two tables in one file, with a type after each heading. networkx does not read it."""
    parts = re.split(r'(?im)^\s*"?(?:node|edge)def>', data.decode())[1:]
    try:
        tables = [_gdf_records(part) for part in parts]
    except csv.Error as error:
        raise malformed(name, "GDF", error) from None
    if len(tables) > 2 or not all(len(row) > 1 for table in tables[1:] for row in table):
        raise malformed(name, "GDF", "an edge lacks an end")
    nodes = [{"accountid": row.pop(next(iter(row)))} | row for row in tables[0]]
    edges = []
    for row in tables[1] if len(tables) > 1 else []:
        # Most writers of follows leave this column out, and put the follower first.
        directed = row.get("directed", "").lower() not in ("false", "0")
        first, second, *_ = row.values()
        edges.append(_edge(first, second, row, directed=directed))
    _read_numbered(name, nodes, edges, contents)


def _gdf_records(part: str) -> list[dict[str, str]]:
    head, *lines = part.splitlines()
    header = [next(iter(cell.split()), "").strip("\"'").lower() for cell in head.split(",")]
    records = []
    for line in filter(str.strip, lines):
        quote = re.search(r"""(?:^|,)\s*(["'])""", line)
        row = next(csv.reader([line], quotechar=quote[1] if quote else '"', skipinitialspace=True))
        records.append(dict(zip(header, map(str.strip, row), strict=False)))
    return records


def is_node_link(value: object) -> bool:
    value = value.get("elements", value) if isinstance(value, dict) else None
    if not isinstance(value, dict):
        return False
    links = value.get("links", value.get("edges"))
    return isinstance(value.get("nodes"), list) and isinstance(links, list)


def read_node_link(name: str, value: dict[str, Any], contents: Contents) -> None:
    """As networkx, D3 and Cytoscape write it. A link names its nodes, or gives their positions."""
    directed, value = value.get("directed") is not False, value.get("elements", value)
    try:
        nodes = [_unwrapped(each) for each in value["nodes"]]
        links = [_unwrapped(each) for each in value.get("links", value.get("edges"))]
        ends = [[_end(link, "source", "from"), _end(link, "target", "to")] for link in links]
        named = {as_cell(end) for pair in ends for end in pair}
        keys = _node_keys(nodes, named)
        listed = dict(zip(keys, nodes, strict=True))
        positions = (type(end) is int and 0 <= end < len(nodes) for pair in ends for end in pair)
        if not named <= set(keys) and all(positions):
            ends = [[keys[end] for end in pair] for pair in ends]
    except (LookupError, TypeError, AttributeError) as error:
        raise malformed(name, "node-link JSON", f"{type(error).__name__}: {error}") from None
    edges = [_edge(a, b, e, directed=directed) for (a, b), e in zip(ends, links, strict=True)]
    unlisted: Node = {end: {} for edge in edges for end in edge[:2] if end not in listed}
    _read_numbered(name, [_node(*each) for each in (listed | unlisted).items()], edges, contents)


def _unwrapped(item: Any) -> Node:
    if isinstance(item, list):
        return {"source": item[0], "target": item[1]}
    if not isinstance(item, dict):
        return {"id": item}
    inner = item.get("data", item.get("attributes"))
    outer = {key: value for key, value in item.items() if key not in ("data", "attributes")}
    return inner | outer if isinstance(inner, dict) else item


def _end(link: Node, key: str, other: str) -> Any:
    end = link[key] if key in link or other not in link else link[other]
    return end.get("id", end.get("name")) if isinstance(end, dict) else end


def _node_keys(nodes: list[Node], named: set[str]) -> list[str]:
    """The attribute that the links use, else the ids, else the positions."""
    fallback = [str(at) for at in range(len(nodes))]
    for attribute in dict.fromkeys(["id", "key", *(nodes[0] if nodes else ())]):
        keys = [as_cell(node.get(attribute)) for node in nodes]
        if all(keys) and len(set(keys)) == len(keys):
            if named <= set(keys):
                return keys
            if attribute == "id":
                fallback = keys
    return fallback


def _node(key: str, attributes: dict[str, Any]) -> Node:
    details = {k: v for k, v in attributes.items() if k != "id" or as_cell(v) != key}
    return {"accountid": key} | details | {"accountid": key}


def _edge(source: object, target: object, attributes: dict[str, Any], *, directed: bool) -> Edge:
    words = (attributes.get(key) for key in ("type", "relation", "relationship", "label"))
    kind = next((word for word in words if isinstance(word, str) and word), "")
    return [as_cell(source), as_cell(target), kind if directed else "undirected"]


def _read_numbered(name: str, nodes: list[Node], edges: list[Edge], contents: Contents) -> None:
    keys = [node["accountid"].removeprefix("n") for node in nodes]
    keys.sort(key=lambda key: (len(key), key))
    if len(keys) > 1 and are_row_numbers(keys) and not _name_by_label(nodes, edges):
        contents.warnings.append(f"{name} {_NUMBERS_AS_IDS}")
    _read_network(name, nodes, edges, contents)


def _name_by_label(nodes: list[Node], edges: list[Edge]) -> bool:
    """Replace keys that only number the nodes with the ids or handles that they carry."""
    attributes = {heading_key(str(each)): each for each in (nodes[0] if nodes else ())}
    has_handles = bool(attributes.keys() & {"username", "screenname", "handle", "twitter"})
    wanted = "userid twitterid idstr id label username screenname handle twitter name"
    for attribute in (attributes[each] for each in wanted.split() if each in attributes):
        names = {node["accountid"]: as_cell(node.get(attribute)) for node in nodes}
        if len(set(names.values())) < len(names) or all(a == b for a, b in names.items()):
            continue
        if not all(map(cells.account_or_blank, names.values())):
            continue
        is_display_name = has_handles and heading_key(str(attribute)) in ("label", "name")
        if is_display_name and not all(name.isdigit() for name in names.values()):
            continue
        for node in nodes:
            node["accountid"] = names[node["accountid"]]
        for edge in edges:
            edge[:2] = [names.get(end, end) for end in edge[:2]]
        return True
    return False


def _read_network(name: str, nodes: list[Node], edges: list[Edge], contents: Contents) -> None:
    contents.require_follows_wanted(name, "accounts")
    if nodes:
        table = from_records(name, nodes)
        table = replace(table, header=["account_id", *table.header[1:]], unit="node")
        layout = infer_layout(table, "accounts", contents)
        if "follower" in layout.fields or layout.kind == "interactions":
            layout = Layout("accounts", {"id": 0})
        found = read_accounts(table, layout, contents, targets=False)
        contents.understood.append(f"{name}: {len(found):,} accounts")
        record_reading(table, layout, "accounts", contents)
    layout = Layout.of_ends(0, 1, "arrows")
    if any(kind not in ("", "directed") for _, _, kind in edges):
        layout.fields["type"] = 2
    follows = Table(name, ["source", "target", "type"], None, lambda: enumerate(edges, 1), "edge")
    read_follows(follows, layout, contents)
