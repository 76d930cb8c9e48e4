//! The RTL has none of the mistakes that `#[hdl_gen]` hides from the exporter.

use std::fs;
use std::path::{Path, PathBuf};

fn files_under(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return vec![path.to_owned()];
    }
    let entries = fs::read_dir(path).unwrap();
    entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect()
}

#[test]
fn every_block_is_exported_as_it_is_written() {
    let (mut blocks, mut findings) = (0, Vec::new());
    for file in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")) {
        let text = fs::read_to_string(&file).unwrap();
        blocks += text.matches("#[hdl_gen]").count();
        for finding in canforge_synth::check_source(&text).unwrap() {
            findings.push(format!("{}: {finding}", file.display()));
        }
    }
    assert!(blocks > 0, "no block was found");
    assert!(findings.is_empty(), "{}", findings.join("\n"));
}
