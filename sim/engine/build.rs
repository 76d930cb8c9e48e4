//! Generates the `rtl` engine from the RTL, one struct for each preset.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use canforge_rtl::{Config, PROBES, WishboneController};
use canforge_synth::Netlist;

fn main() -> Result<(), Box<dyn Error>> {
    let getters = [PROBES.as_slice(), &[("selected", "wb_cyc")]].concat();
    let mut source = String::new();
    for (name, config) in [
        ("Classic", Config::CLASSIC),
        ("Fd", Config::FD),
        ("Full", Config::FULL),
    ] {
        let netlist = Netlist::from_block("canforge", &WishboneController::new(config))
            .map_err(|e| e.to_string())?;
        source += &netlist.rust(name, &getters).map_err(|e| e.to_string())?;
    }
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("cores.rs"), source)?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
