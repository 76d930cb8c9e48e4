"""What one generated file calls each type and trait."""

from collections import defaultdict

from library import Definition, Library, RustPath

PRELUDE = {
    f"std::{path}"
    for path in [
        *("boxed::Box", "option::Option", "result::Result", "string::String", "vec::Vec"),
        *("clone::Clone", "default::Default", "marker::Copy", "marker::Send", "marker::Sized", "marker::Sync"),
        *("cmp::Eq", "cmp::Ord", "cmp::PartialEq", "cmp::PartialOrd", "ops::Fn", "ops::FnMut", "ops::FnOnce"),
        *("convert::AsRef", "convert::From", "convert::Into", "convert::TryFrom"),
        *("iter::Extend", "iter::FromIterator", "iter::IntoIterator", "iter::Iterator"),
    ]
}

# rustdoc tells where a foreign item is defined, which is often private. The first start that fits gives its public module.
PUBLIC_MODULES = {
    "bitflags::iter": "bitflags::iter",
    "bitvec::slice": "bitvec::slice",
    "core::sync::atomic": "std::sync::atomic",
    "std::sync::mpsc": "std::sync::mpsc",
    "embedded_can::blocking": "embedded_can::blocking",
    "embedded_can::nb": "embedded_can::nb",
    "rust_hdl_core": "rust_hdl::prelude",
    "rust_hdl_widgets": "rust_hdl::prelude",
    "serde_core": "serde",
    "smoltcp::iface": "smoltcp::iface",
    "smoltcp::phy": "smoltcp::phy",
    "smoltcp::time": "smoltcp::time",
    "smoltcp::wire": "smoltcp::wire",
}

# smoltcp exports `wire::ipv4::Cidr` as `wire::Ipv4Cidr`, and so on.
SMOLTCP_RENAMES = ("Address", "Cidr")


class Unnameable(Exception):
    """A signature holds a type that is private or hidden, so that no user can write it down."""


def foreign_path(path: RustPath) -> RustPath:
    if path[:2] == ("smoltcp", "wire") and path[-1] in SMOLTCP_RENAMES:
        return "smoltcp", "wire", path[-2].capitalize() + path[-1]
    for start, module in PUBLIC_MODULES.items():
        if "::".join(path).startswith(f"{start}::"):
            return (*module.split("::"), path[-1])
    if path[0] in ("core", "alloc", "std"):
        return "std", path[1], path[-1]
    return path[0], path[-1]


class Names:
    """The first item of each name is imported. Others of that name keep their paths."""

    def __init__(self, library: Library, crate: str) -> None:
        self.library = library
        self.crates: set[str] = set()
        self.taken = {path.rsplit("::", 1)[1] for path in PRELUDE}
        self.imported: dict[str, RustPath] = {}
        for definition in sorted(library.paths):
            if definition.path[0] == crate and definition.kind in ("struct", "enum", "trait"):
                self.of(definition)

    def path(self, definition: Definition | None) -> RustPath:
        if definition is None:
            raise Unnameable
        ours = definition.path[0].startswith("canforge")
        path = self.library.home(definition) if ours else foreign_path(definition.path)
        if path is None:
            raise Unnameable
        self.crates.add(path[0])
        return path

    def of(self, definition: Definition | None) -> str:
        path = self.path(definition)
        name, whole = path[-1], "::".join(path)
        if whole in PRELUDE or name not in self.taken and self.imported.setdefault(name, path) == path:
            return name
        return whole

    def imports(self) -> list[str]:
        modules = defaultdict(list)
        for name, path in sorted(self.imported.items()):
            modules["::".join(path[:-1])].append(name)
        return [f"use {module}::{{{', '.join(names)}}};" for module, names in sorted(modules.items())]
