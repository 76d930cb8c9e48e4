"""Rust that type-checks for as long as a function or a constant keeps its signature."""

from dataclasses import replace

from library import Json, variant
from syntax import Generics, Syntax, angled


def call(syntax: Syntax, outer: Generics, name: str, callee: str, function: Json) -> str:
    """A function of the same signature that calls it."""
    own = syntax.generics(function["generics"])
    inputs, output = function["sig"]["inputs"], function["sig"]["output"]
    types = [syntax.type(argument) for _, argument in inputs]
    result = output and syntax.type(output)

    # A free function has no `&self` from which the result could take its elided lifetime.
    kind, receiver = variant(inputs[0][1]) if inputs and inputs[0][0] == "self" else ("", {})
    if kind == "borrowed_ref" and output:
        lifetime = receiver["lifetime"] or "'this"
        borrowed = replace(syntax, elided=lifetime).type(output)
        if borrowed != result:
            result, types[0] = borrowed, syntax.type({kind: receiver | {"lifetime": lifetime}})
            outer += Generics([lifetime])

    arguments = [chr(ord("a") + index) for index in range(len(types))]
    explicit = angled([parameter for parameter in own.names if not parameter.startswith("'")])
    body = f"{callee}{explicit and '::'}{explicit}({', '.join(arguments)})"
    header = function["header"]
    body += ".await" * header["is_async"]
    body = f"unsafe {{ {body} }}" if header["is_unsafe"] else body
    generics = outer + own
    if f"{syntax.self_type}: Sized" in own.predicates or types[:1] == [syntax.self_type]:
        generics = replace(generics, predicates=[p for p in generics.predicates if p != f"{syntax.self_type}: ?Sized"])
    declared = ", ".join(f"{argument}: {written}" for argument, written in zip(arguments, types))
    return qualifiers(function, "const", "async") + generics.function(name, declared, result, body)


def read(syntax: Syntax, outer: Generics, name: str, path: str, constant: Json) -> str:
    written = replace(syntax, elided="'static").type(constant["type"])
    if outer.parameters:
        return outer.function(name, "", written, path)
    return f"const _: {written} = {path};"


def stub(syntax: Syntax, name: str, function: Json) -> str:
    """A trait's method as an implementor writes it."""
    inputs, output = function["sig"]["inputs"], function["sig"]["output"]
    declared = (f"{'self' if argument == 'self' else '_'}: {syntax.type(written)}" for argument, written in inputs)
    generics = syntax.generics(function["generics"])
    text = generics.function(name, ", ".join(declared), output and syntax.type(output), "loop {}")
    return qualifiers(function, "async", "unsafe") + text


def qualifiers(function: Json, *words: str) -> str:
    return "".join(f"{word} " for word in words if function["header"][f"is_{word}"])
