//! Guards for what is released: they fail when something goes or changes, and pass when something is added.
//!
//! `fixtures` holds what `.ci/record` took from the release, and `inputs` what the guards give to commands.
//! See `docs/compatibility.md`.

mod api;
mod commands;
mod examples;
mod facts;
mod files;
mod header;
mod json;
mod ports;
mod program;
mod registers;
mod release;
mod verilog;
mod workspace;
