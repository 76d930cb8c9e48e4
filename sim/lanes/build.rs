//! Generates the bit-sliced cores from the RTL, a module for each preset and width.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use canforge_rtl::{PROBES, SIMULATED, WishboneController, probes_macro};
use canforge_synth::Netlist;

/// A simulated host never resets its core, and moves whole words.
const TIED: &[(&str, u64)] = &[("reset", 0), ("wb_stb", 1), ("wb_sel", 0xF)];

fn main() -> Result<(), Box<dyn Error>> {
    let (mut narrow, mut wide) = (String::new(), String::new());
    for (name, config) in SIMULATED {
        let sources = Netlist::from_block("canforge", &WishboneController::new(config))
            .and_then(|netlist| netlist.lanes(&PROBES, TIED))
            .map_err(|error| error.to_string())?;
        for (file, source) in [&mut narrow, &mut wide].into_iter().zip(sources) {
            *file += &format!("pub mod {name} {{\n{source}}}\n");
        }
    }
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(folder.join("narrow.rs"), narrow)?;
    fs::write(folder.join("wide.rs"), wide)?;
    fs::write(folder.join("probes.rs"), probes_macro())?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
