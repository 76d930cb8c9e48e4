//! The manual's timing diagrams, drawn from simulations of the exported design.
//!
//! `UPDATE_DOCS=1 cargo test --test diagrams` draws them again.

mod host_buses;
mod protocol;
mod recording;
mod svg;

use std::{env, fs};

use svg::Diagram;

fn assert_current(name: &str, diagram: &Diagram) {
    let path = format!(
        "{}/../../docs/diagrams/{name}.svg",
        env!("CARGO_MANIFEST_DIR")
    );
    let picture = diagram.to_string();
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &picture).unwrap();
    }
    assert!(
        fs::read_to_string(&path)
            .unwrap()
            .lines()
            .eq(picture.lines()),
        "docs/diagrams/{name}.svg is out of date; run UPDATE_DOCS=1 cargo test --test diagrams"
    );
}

#[test]
fn the_diagrams_of_the_host_buses_are_current() {
    assert_current("wishbone", &host_buses::wishbone());
    assert_current("apb", &host_buses::apb());
    assert_current("axi-lite", &host_buses::axi_lite());
}

#[test]
fn the_diagrams_of_the_protocol_are_current() {
    assert_current("resynchronisation", &protocol::resynchronisation());
    assert_current("delay-compensation", &protocol::delay_compensation());
    assert_current("error-frame", &protocol::error_frame());
    assert_current("error-states", &protocol::error_states());
}
