"""Which columns of a table are an edge's ends, and which are its costs."""

import re
from collections.abc import Sequence

from fastmcspp.errors import InputError, unknown_name
from fastmcspp.graph.edges import check_criteria

# In order of preference: "source" and "target" win over "start" and "end", which may be dates.
_END_NAMES = (
    ("source", "target"),
    ("u", "v"),
    ("from", "to"),
    ("tail", "head"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("init", "term"),
    ("1", "2"),
    ("start", "end"),
    ("von", "nach"),
    ("a", "b"),
)
COORDINATE_NAMES = (
    ("x", "y"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("longitude", "latitude"),
    ("X", "Y"),
)
_NODE_WORDS = re.compile(r"^(?:node|vertex)|(?:node|vertex)?(?:id)?$")
_ID_WORDS = frozenset({"id", "ids", "fid", "gid", "oid", "uid", "uuid", "osmid", "key", "zip"})
_NOT_COSTS = re.compile(
    r"(?:edge|link|arc|road|way|object|row|segment|line)?(?:id|no|nr|num|number|index|idx)?"
    r"|unnamed\d*|level0|ref|name|code|(?:link|road)?type|oneway|reversed"
    r"|(?:from|to|source|target|start|end|u|v)?(?:lon|lng|lat|longitude|latitude)[12]?"
    r"|(?:from|to|source|target|start|end|u|v)[xy]"
)


def fold(name: str) -> str:
    """Return a name without case, spaces and punctuation: "From Node" gives "fromnode"."""
    return re.sub(r"[\W_]", "", name.casefold())


def find_column(name: str, names: Sequence[str], kind: str) -> int:
    """Return the position of a column; case and punctuation count only where they must."""
    for key in (str, str.casefold, fold):
        matches = [i for i, known in enumerate(names) if known and key(known) == key(name)]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are called {name!r}; rename all but one")
        if matches:
            return matches[0]
    raise unknown_name(kind, name, filter(None, names))


def usual_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the positions of a pair of columns such as from/to or source_id/target_id."""
    stems = ["" if fold(name).isdecimal() else _NODE_WORDS.sub("", fold(name)) for name in names]
    for source, target in _END_NAMES:
        if source in stems and target in stems:
            ends = stems.index(source), stems.index(target)
            # Columns called plain "a" and "b" are as likely to be costs.
            if source != "a" or fold(names[ends[0]]) != "a":
                return ends
    return None


def find_ends(
    names: Sequence[str], source: str | None, target: str | None
) -> tuple[int, int] | None:
    """Return the positions of the named end columns, or else of the usual ones, or None."""
    usual = usual_ends(names)
    if source is None and target is None:
        return usual
    ends = []
    for side, name in enumerate((source, target)):
        if name is not None:
            ends.append(find_column(str(name), names, "column"))
        elif usual is not None:
            ends.append(usual[side])
        else:
            raise InputError("name both the source column and the target column")
    if ends[0] == ends[1]:
        raise InputError(f"the column {names[ends[0]]!r} cannot be both source and target")
    return ends[0], ends[1]


def find_criteria(
    criteria: Sequence[str], names: Sequence[str], ends: Sequence[int] = ()
) -> list[int]:
    """Return the position of each criterion's column."""
    others = ["" if i in ends else name for i, name in enumerate(names)]
    columns = [find_column(name, others, "criterion") for name in check_criteria(criteria)]
    check_criteria(names[column] for column in columns)
    return columns


def name_costs(count: int, criteria: Sequence[str] | None) -> tuple[list[int], tuple[str, ...]]:
    """Choose among unnamed costs: `criteria` either picks from c1, c2, ... or names them all."""
    defaults = tuple(f"c{j + 1}" for j in range(count))
    if criteria is None:
        return list(range(count)), defaults
    names = check_criteria(criteria)
    if all(re.fullmatch(r"[cC]\d+", name) for name in names):
        return find_criteria(names, defaults), names
    if len(names) != count:
        raise InputError(
            f"the costs have no names, so criteria must name all {count} of them in order, "
            f"or pick from {', '.join(defaults)}"
        )
    return list(range(count)), names


def is_identifier(name: str) -> bool:
    """Say whether a column's name marks it as an id, a code or a coordinate, and so no cost."""
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip())
    return (
        words[-1].casefold() in _ID_WORDS
        or words[0].casefold() == "id"
        or bool(_NOT_COSTS.fullmatch(fold(name)))
    )
