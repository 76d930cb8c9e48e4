//! The shards of a campaign, with the summary and the file of the whole campaign.

use std::fs;
use std::path::Path;

use super::{assert_holds, folders};
use crate::program::{canforge, canforge_json, folder_with_inputs};
use crate::release::write;

const CAMPAIGN: &str = "campaign campaign.toml --field eof,dlc";
const MERGE: &str = "merge 2.json 1.json";

#[test]
fn shards_merge_to_the_summary_and_the_runs_that_they_did() {
    for folder in folders("shards") {
        assert_holds(&canforge_json(&folder, MERGE), &folder.join("summary.json"));
        let runs = canforge(&folder, &format!("{MERGE} --out -"));
        let runs = serde_json::from_str(&runs).unwrap();
        assert_holds(&runs, &folder.join("whole.json"));
    }
}

pub(super) fn record(folder: &Path) {
    let work = folder_with_inputs();
    let summary = canforge_json(&work, &format!("{CAMPAIGN} --out whole.json"));
    write(&folder.join("summary.json"), format!("{summary}\n"));
    fs::copy(work.path().join("whole.json"), folder.join("whole.json")).unwrap();
    for number in [1, 2] {
        let shard = canforge(&work, &format!("{CAMPAIGN} --shard {number}/2"));
        write(&folder.join(format!("{number}.json")), shard);
    }
}
