"""rustdoc's types, bounds and generics as Rust source."""

from dataclasses import dataclass, field, replace

from library import Crate, Json, variant
from names import Names


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


@dataclass(frozen=True)
class Generics:
    parameters: list[str] = field(default_factory=list)
    predicates: list[str] = field(default_factory=list)

    def __add__(self, other: "Generics") -> "Generics":
        parameters = dict.fromkeys(self.parameters + other.parameters)
        lifetimes_first = sorted(parameters, key=lambda parameter: not parameter.startswith("'"))
        return Generics(lifetimes_first, list(dict.fromkeys(self.predicates + other.predicates)))

    @property
    def names(self) -> list[str]:
        return [parameter.removeprefix("const ").split(":")[0] for parameter in self.parameters]

    @property
    def where(self) -> str:
        return f" where {', '.join(self.predicates)}" if self.predicates else ""

    def function(self, name: str, inputs: str, output: str | None, body: str) -> str:
        arrow = f" -> {output}" if output else ""
        return f"fn {name}{angled(self.parameters)}({inputs}){arrow}{self.where} {{ {body} }}"


@dataclass(frozen=True)
class Syntax:
    crate: Crate
    names: Names
    # What to write for `Self`, for the trait of `Self::Item`, and for an elided lifetime.
    self_type: str = "Self"
    self_trait: str = ""
    elided: str = "'_"

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def type(self, value: Json) -> str:
        kind, inner = variant(value)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "generic":
                return self.self_type if inner == "Self" else str(inner)
            case "primitive":
                return "!" if inner == "never" else str(inner)
            case "tuple":
                return f"({', '.join(map(self.type, inner))}{',' * (len(inner) == 1)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {self.constant(inner['len'])}]"
            case "borrowed_ref":
                lifetime = f"{self.lifetime(inner['lifetime'])} ".removeprefix("'_ ")
                return f"&{lifetime}{'mut ' * inner['is_mutable']}{self.pointee(inner['type'])}"
            case "raw_pointer":
                return f"*{'mut' if inner['is_mutable'] else 'const'} {self.pointee(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                lifetime_bound = [self.lifetime(inner["lifetime"])] if inner["lifetime"] else []
                return f"dyn {' + '.join([*map(self.trait, inner['traits']), *lifetime_bound])}"
            case "function_pointer":
                signature = inner["sig"]
                inputs = [argument for _, argument in signature["inputs"]]
                return f"{self.binder(inner)}fn{self.call(inputs, signature['output'])}"
            case "qualified_path":
                named = inner["trait"] and inner["trait"]["path"]
                owner = self.type(inner["self_type"])
                trait = self.path(inner["trait"]) if named else self.self_trait * (owner == self.self_type)
                owner = f"<{owner} as {trait}>" if trait else owner
                return f"{owner}::{inner['name']}{self.arguments(inner['args'])}"
        raise NotImplementedError(value)

    def pointee(self, value: Json) -> str:
        text = self.type(value)
        return f"({text})" if text.startswith(("dyn ", "impl ")) and " + " in text else text

    def constant(self, expression: str) -> str:
        """rustdoc leaves a constant as it was written, perhaps by a name that is not in scope here."""
        for item in self.crate.json["index"].values():
            if item["name"] == expression and "constant" in item["inner"]:
                return self.names.of(self.crate.definition(item["id"]))
        return expression

    def path(self, path: Json, constraints: tuple[str, ...] = ()) -> str:
        return self.names.of(self.crate.definition(path["id"])) + self.arguments(path["args"], constraints)

    def call(self, inputs: list[Json], output: Json) -> str:
        # These parentheses have elided lifetimes of their own.
        inner = replace(self, elided="'_")
        return f"({', '.join(map(inner.type, inputs))})" + (f" -> {inner.type(output)}" if output else "")

    def arguments(self, value: Json, constraints: tuple[str, ...] = ()) -> str:
        kind, inner = variant(value or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            return self.call(inner["inputs"], inner["output"])
        return angled([*map(self.argument, inner["args"]), *map(self.constraint, inner["constraints"]), *constraints])

    def argument(self, value: Json) -> str:
        kind, inner = variant(value)
        if kind == "lifetime":
            return self.lifetime(inner)
        return self.type(inner) if kind == "type" else self.constant(inner["expr"])

    def constraint(self, value: Json) -> str:
        kind, inner = variant(value["binding"])
        return f"{value['name']}" + (f" = {self.argument(inner)}" if kind == "equality" else f": {self.bounds(inner)}")

    def binder(self, value: Json) -> str:
        lifetimes = [parameter["name"] for parameter in value["generic_params"]]
        return f"for{angled(lifetimes)} " if lifetimes else ""

    def trait(self, value: Json) -> str:
        maybe = "?" if value.get("modifier") == "maybe" else ""
        return self.binder(value) + maybe + self.path(value["trait"])

    def bound(self, value: Json) -> str:
        kind, inner = variant(value)
        if kind == "use":
            captured = (variant(argument) for argument in inner)
            return f"use<{', '.join(self.lifetime(name) if sort == 'lifetime' else name for sort, name in captured)}>"
        return self.lifetime(inner) if kind == "outlives" else self.trait(inner)

    def bounds(self, values: list[Json]) -> str:
        return " + ".join(map(self.bound, values))

    def generics(self, value: Json) -> Generics:
        """With every bound as a predicate, so that the generics of a type and of its impl can be added."""
        parameters, predicates = [], []
        for parameter in value["params"]:
            name, (kind, inner) = parameter["name"], variant(parameter["kind"])
            if kind == "const":
                parameters.append(f"const {name}: {self.type(inner['type'])}")
            elif not inner.get("is_synthetic"):
                parameters.append(name)
                bounds = inner["outlives"] if kind == "lifetime" else map(self.bound, inner["bounds"])
                predicates += [f"{name}: {bound}" for bound in bounds]
        for kind, inner in map(variant, value["where_predicates"]):
            if kind == "lifetime_predicate":
                predicates += [f"{inner['lifetime']}: {bound}" for bound in inner["outlives"]]
            else:
                subject = self.binder(inner) + self.type(inner["type"])
                predicates += [f"{subject}: {self.bound(bound)}" for bound in inner["bounds"]]
        return Generics(parameters, predicates)
