//! A table of masks, with a log before and after it.

use std::fs;
use std::path::Path;

use super::folders;
use crate::program::{canforge, folder_with_inputs};
use crate::release::{read, write};

const APPLY: &str = "mask apply drive.log --table masks.toml";

#[test]
fn a_mask_table_masks_as_it_did() {
    for folder in folders("masks") {
        let (today, released) = (canforge(&folder, APPLY), read(&folder.join("masked.log")));
        assert_eq!(today.lines().count(), released.lines().count());
        for (today, released) in today.lines().zip(released.lines()) {
            assert_eq!(today, released, "in {}", folder.display());
        }
    }
}

pub(super) fn record(folder: &Path) {
    let work = folder_with_inputs();
    write(&folder.join("masked.log"), canforge(&work, APPLY));
    for name in ["drive.log", "masks.toml"] {
        fs::copy(work.path().join(name), folder.join(name)).unwrap();
    }
}
