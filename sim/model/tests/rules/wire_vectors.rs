//! The corpus's frames from real wires. The tests of the RTL and of the conformance tester use this file too.

use std::path::Path;

/// For each frame: its candump text, the kind and value of its CRC, its stuff bits, its stuff count, the place of BRS,
/// its length, and its bits from SOF to the CRC delimiter.
pub(crate) fn rows() -> Vec<[String; 8]> {
    let corpus = std::env::var("CANFORGE_CORPUS").expect("CANFORGE_CORPUS names the corpus");
    let table = std::fs::read_to_string(Path::new(&corpus).join("wire-vectors.tsv")).unwrap();
    let cells = |line: &str| line.split('\t').map(String::from).collect::<Vec<_>>();
    let lines = table.lines().skip(1);
    let rows: Vec<_> = lines.map(|line| cells(line).try_into().unwrap()).collect();
    assert_eq!(rows.len(), 14);
    rows
}
