"""Rust that type-checks for as long as a trait can be used and implemented as it could."""

from collections.abc import Iterator
from dataclasses import replace

from functions import call, read, stub
from library import Json, variant
from names import Unnameable
from syntax import Generics, Syntax, angled


def uses(syntax: Syntax, name: str, trait: Json) -> Iterator[str]:
    own = replace(syntax, self_type="This").generics(trait["generics"])
    whole = name + angled(own.names)
    syntax = replace(syntax, self_type="This", self_trait=whole)
    generics = own + Generics(["This"], [f"This: {whole}", "This: ?Sized"])
    members = syntax.crate.items(trait["items"])
    for member in members:
        label, (kind, inner) = member["name"], variant(member["inner"])
        path = f"<This as {whole}>::{label}"
        if kind == "function":
            yield call(syntax, generics, label, path, inner)
        elif kind == "assoc_const":
            yield read(syntax, generics, label, path, inner)
        elif inner["bounds"] and not inner["generics"]["params"]:
            yield generics.function(label, f"it: {path}", f"impl {syntax.bounds(inner['bounds'])}", "it")
    if trait["is_dyn_compatible"]:
        types = [member["name"] for member in members if "assoc_type" in member["inner"]]
        bound = name + angled(own.names + [f"{label} = The{label}" for label in types])
        yield (own + Generics([f"The{label}" for label in types])).function("object", f"_: &dyn {bound}", None, "")
    try:
        supertraits = syntax.bounds(trait["bounds"])
    except Unnameable:
        return  # It is sealed.
    if supertraits:
        yield generics.function("supertraits", "it: Box<This>", f"Box<impl ?Sized + {supertraits}>", "it")
    syntax = replace(syntax, self_type="Self")
    required = [member for member in members if is_required(member)]
    yield from implementation(syntax, "Least", whole, trait, required)
    if required != members:
        yield from implementation(syntax, "Most", whole, trait, members)


def is_required(member: Json) -> bool:
    kind, inner = variant(member["inner"])
    return not inner[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]


def implementation(syntax: Syntax, implementor: str, whole: str, trait: Json, members: list[Json]) -> Iterator[str]:
    # As the implementor is generic, supertraits and bounds can be assumed and need no impls of their own.
    free = Generics(["Free"], [f"Self: {syntax.bound(bound)}" for bound in trait["bounds"]])
    lines = []
    for member in members:
        label, (kind, inner) = member["name"], variant(member["inner"])
        if kind == "function":
            lines.append(stub(syntax, label, inner))
        elif kind == "assoc_const":
            lines.append(f"const {label}: {syntax.type(inner['type'])} = panic!();")
        else:
            free += Generics([f"The{label}"], [f"The{label}: {syntax.bound(bound)}" for bound in inner["bounds"]])
            own = syntax.generics(inner["generics"])
            lines.append(f"type {label}{angled(own.parameters)} = The{label}{own.where};")
    generics = syntax.generics(trait["generics"]) + free
    implementor += angled(free.names)
    yield f"struct {implementor}({', '.join(free.names)});"
    yield f"{'unsafe ' * trait['is_unsafe']}impl{angled(generics.parameters)} {whole} for {implementor}{generics.where} {{"
    yield from (f"    {line}" for line in lines)
    yield "}"
