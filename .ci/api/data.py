"""Rust that type-checks for as long as a struct, an enum or an alias keeps its shape."""

from collections.abc import Iterator

from library import Json, variant
from syntax import Syntax, angled


def shape(syntax: Syntax, name: str, item: Json) -> Iterator[str]:
    kind, inner = variant(item["inner"])
    generics = syntax.generics(inner["generics"])
    whole = name + angled(generics.names)
    yield from defaults(syntax, name, inner["generics"])
    if kind == "type_alias":
        yield generics.function("alias", f"it: {whole}", syntax.type(inner["type"]), "it")
        return

    units = []
    cases = syntax.crate.items(inner["variants"]) if kind == "enum" else [item]
    for case in cases:
        path, label = (f"{name}::{case['name']}", case["name"]) if kind == "enum" else (name, "fields")
        style, fields, complete = fields_of(syntax, case)
        names = [field if style == "named" else f"_{field}" for field in fields]
        declared = ", ".join(f"{field}: {written}" for field, written in zip(names, fields.values()))
        if complete and style == "unit":
            units.append(path)
        elif complete:
            values = f" {{ {', '.join(names)} }}" if style == "named" else f"({', '.join(names)})"
            yield generics.function(label, declared, whole, path + values)
        elif kind == "enum":
            pattern = "".join(f"{field}: _{field}, " for field in fields)
            reads = "".join(f"let _: {written} = _{field}; " for field, written in fields.items())
            yield generics.function(label, f"it: {whole}", None, f"if let {path} {{ {pattern}.. }} = it {{ {reads}}}")
        elif fields:
            reads = " ".join(f"let _: {written} = it.{field};" for field, written in fields.items())
            yield generics.function(label, f"it: {whole}", None, reads)
        if discriminant := variant(case["inner"])[1].get("discriminant"):
            yield f"assert!({path} as i128 == {discriminant['value']});"
    if units:
        yield generics.function("units", "", f"[{whole}; {len(units)}]", f"[{', '.join(units)}]")
    if kind == "enum" and not inner["has_stripped_variants"] and "non_exhaustive" not in item["attrs"]:
        arms = " ".join(f"{name}::{case['name']} {{ .. }} => {{}}" for case in cases)
        yield generics.function("exhaustive", f"it: {whole}", None, f"match it {{ {arms} }}")


def fields_of(syntax: Syntax, item: Json) -> tuple[str, dict[str, str], bool]:
    """The style of a struct or a variant, the types of its public fields, and whether a user can build it."""
    style, content = variant(variant(item["inner"])[1]["kind"])
    if content is None:
        style, ids, stripped = "unit", [], False
    elif style == "tuple":
        ids, stripped = content, None in content
    else:
        style, ids, stripped = "named", content["fields"], content["has_stripped_fields"]
    fields = {field["name"]: syntax.type(field["inner"]["struct_field"]) for field in syntax.crate.items(ids)}
    return style, fields, not stripped and "non_exhaustive" not in item["attrs"]


def defaults(syntax: Syntax, name: str, generics: Json) -> Iterator[str]:
    required, filled = [], []
    for parameter in generics["params"]:
        kind, inner = variant(parameter["kind"])
        if default := inner.get("default"):
            filled.append(syntax.constant(default) if kind == "const" else syntax.type(default))
        else:
            required.append(parameter)
    if filled:
        own = syntax.generics({"params": required, "where_predicates": []})
        yield own.function("defaults", f"it: {name}{angled(own.names)}", name + angled(own.names + filled), "it")
