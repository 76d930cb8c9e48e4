"""Rust that type-checks for as long as a type keeps its methods and its traits."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from functions import call, read
from library import Json, variant
from names import Unnameable
from syntax import Generics, Syntax

PROMISED_AUTO_TRAITS = ("Send", "Sync")
NOT_FOR_BOUNDS = ("Drop", "StructuralPartialEq", "TrivialClone")
ELIDED = "'any"


def header(syntax: Syntax, impl: Json) -> tuple[Generics, str]:
    subject = replace(syntax, elided=ELIDED).type(impl["for"])
    generics = replace(syntax, self_type=subject).generics(impl["generics"])
    if impl["is_synthetic"]:
        # rustdoc leaves out the bounds that the type itself has.
        definition = syntax.crate.item(impl["for"]["resolved_path"]["id"])
        generics += syntax.generics(variant(definition["inner"])[1]["generics"])
    return Generics([ELIDED] * (ELIDED in subject)) + generics, subject


def methods(syntax: Syntax, impls: list[Json]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for impl in impls:
        if impl["trait"]:
            continue
        generics, subject = header(syntax, impl)
        for member in syntax.crate.items(impl["items"]):
            name, (kind, inner) = member["name"], variant(member["inner"])
            seen[name] += 1
            label = name if seen[name] == 1 else f"{name}_{seen[name]}"
            path = f"{subject.replace('<', '::<', 1)}::{name}"
            check = call if kind == "function" else read
            try:
                yield check(replace(syntax, self_type=subject), generics, label, path, inner)
            except Unnameable:
                yield generics.function(label, "", None, f"let _ = {path};")


def traits(syntax: Syntax, impls: list[Json]) -> Iterator[str]:
    groups: dict[str, set[str]] = defaultdict(set)
    for impl in impls:
        name = impl["trait"] and impl["trait"]["path"].split("::")[-1]
        if not name or name in NOT_FOR_BOUNDS or impl["is_synthetic"] and name not in PROMISED_AUTO_TRAITS:
            continue
        with suppress(Unnameable):
            generics, subject = header(syntax, impl)
            inside = replace(syntax, self_type=subject, elided=ELIDED)
            members = ((member["name"], member["inner"].get("assoc_type")) for member in syntax.crate.items(impl["items"]))
            types = [(label, inner["type"]) for label, inner in members if inner and not inner["generics"]["params"]]
            bound = inside.path(impl["trait"], tuple(f"{label} = {inside.type(value)}" for label, value in types))
            generics = Generics([ELIDED] * (ELIDED in bound)) + generics
            unsized = subject == "str" or variant(impl["for"])[0] in ("slice", "dyn_trait", "generic")
            given, result = (f"Box<{subject}>", "Box<impl ?Sized + BOUNDS>") if unsized else (subject, "impl BOUNDS")
            groups[generics.function("NAME", f"it: {given}", result, "it")].add(bound)
    for number, (template, bounds) in enumerate(sorted(groups.items())):
        yield template.replace("NAME", f"traits_{number}", 1).replace("BOUNDS", " + ".join(sorted(bounds)), 1)
