"""Writes a crate that type-checks for as long as the public interface of some crates stays or only grows.

Usage: record.py OUT_FOLDER CARGO_METADATA_JSON RUSTDOC_JSON...
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import data
import functions
import impls
import traits
from library import Crate, Definition, Json, Library, variant
from names import Names, Unnameable
from syntax import Generics, Syntax

NOTICE = "Written by .ci/record. It only has to type-check."

ROOT = """\
#![allow(unused, deprecated, nonstandard_style)]
#![deny(ambiguous_glob_imports)]

/// Each name is the same item in both modules: two globs may only give a name twice if it is.
macro_rules! same {
    ($($here:ident)::+ = $($home:ident)::+ { $($name:ident $(= $original:ident)?),+ }) => {
        const _: () = {
            mod check {
                mod here { pub use ::$($here)::+::{$($name),+}; }
                mod home { pub use ::$($home)::+::{$($($original as)? $name),+}; }
                mod both { pub use super::{here::*, home::*}; }
                use self::both::{$($name as _),+};
            }
        };
    };
}
"""


def paths(library: Library, crate: Crate, names: Names) -> Iterator[str]:
    """Every path that starts in this crate, and for a re-export the item that it stands for."""
    own, borrowed = defaultdict(set), defaultdict(set)
    for definition, found in library.paths.items():
        for path in (path for path in found if path[0] == crate.name):
            module, name = "::".join(path[:-1]), path[-1]
            home = path if definition.kind == "module" else names.path(definition)
            if home == path:
                own[module].add(name)
            else:
                borrowed[module, "::".join(home[:-1])].add(name if name == home[-1] else f"{name} = {home[-1]}")
    for module, members in sorted(own.items()):
        yield f"const _: () = {{ use {module}::{{{', '.join(sorted(members))}}}; }};"
    for (module, origin), members in sorted(borrowed.items()):
        yield f"same!({module} = {origin} {{ {', '.join(sorted(members))} }});"


def impls_by_owner(library: Library, crate: Crate) -> dict[Definition | None, list[Json]]:
    owners = defaultdict(list)
    for impl in crate.impls():
        owner = crate.definition(impl["for"].get("resolved_path", {}).get("id"))
        owners[owner if owner in library.paths and owner and owner.path[0] == crate.name else None].append(impl)
    return owners


def block(title: str, lines: list[str]) -> list[str]:
    return ["", f"// {title}", "const _: () = {", *(f"    {line}" for line in lines), "};"] if lines else []


def signatures(library: Library, crate: Crate, names: Names) -> Iterator[str]:
    syntax, owners = Syntax(crate, names), impls_by_owner(library, crate)
    values: dict[str, list[str]] = defaultdict(list)
    for definition in sorted(library.paths):
        if definition.path[0] != crate.name or definition not in library.items:
            continue
        home, item = names.path(definition), library.items[definition][1]
        module, (kind, inner) = "::".join(home[:-1]), variant(item["inner"])
        lines: list[str] = []
        try:
            if kind == "function":
                values[module].append(functions.call(syntax, Generics(), home[-1], f"m::{home[-1]}", inner))
            elif kind == "constant":
                values[module].append(functions.read(syntax, Generics(), home[-1], f"m::{home[-1]}", inner))
            elif kind == "static":
                values[module].append(f"fn {home[-1]}() {{ let _: &{syntax.type(inner['type'])} = &m::{home[-1]}; }}")
            elif kind == "trait":
                lines += traits.uses(syntax, names.of(definition), inner)
            elif kind in ("struct", "enum", "type_alias"):
                lines += data.shape(syntax, names.of(definition), item)
        except Unnameable:
            print(f"warning: {'::'.join(home)} holds a hidden type, so not all of it is guarded")
        lines += impls.methods(syntax, owners[definition])
        lines += impls.traits(syntax, owners[definition])
        yield from block("::".join(home), lines)
    for module, lines in sorted(values.items()):
        yield from block(module, [f"use {module} as m;", *lines])
    yield from block("Impls for the types of other crates", list(impls.traits(syntax, owners[None])))


def manifest(packages: list[Json], used: set[str]) -> str:
    """Our crates with all their features, and the versions of others that their signatures hold."""
    lines = {}
    for package in packages:
        features = json.dumps(sorted(package["features"]))
        lines[package["name"]] = f'{{ path = "", features = {features} }}'
        for dependency in package["dependencies"]:
            if dependency["source"] and not dependency["kind"]:
                lines[dependency["name"]] = f'{{ version = "{dependency["req"]}", default-features = false }}'
    wanted = (f"{name} = {line}\n" for name, line in sorted(lines.items()) if name.replace("-", "_") in used)
    return f'# {NOTICE}\n[package]\nname = "released-api"\nedition = "2024"\n\n[dependencies]\n{"".join(wanted)}'


def main(out: Path, metadata: Path, *documents: Path) -> None:
    library = Library([Crate(file) for file in sorted(documents)])
    (out / "src").mkdir(parents=True)
    used = set(library.crates)
    for crate in library.crates.values():
        names = Names(library, crate.name)
        body = [*paths(library, crate, names), *signatures(library, crate, names)]
        (out / "src" / f"{crate.name}.rs").write_text("\n".join([f"// {NOTICE}", *names.imports(), "", *body, ""]))
        used |= names.crates
    modules = "".join(f'#[path = "{name}.rs"]\nmod of_{name};\n' for name in library.crates)
    (out / "src" / "lib.rs").write_text(f"// {NOTICE}\n{ROOT}\n{modules}")
    (out / "manifest.toml").write_text(manifest(json.loads(metadata.read_text())["packages"], used))
    print(f"{sum(map(len, library.paths.values()))} paths to {len(library.paths)} items")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
