//! The waveform of a bench: a temporary file that gets a name if the test fails.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use tempfile::NamedTempFile;

/// Names the folder for the waveforms of failed tests, in place of the system's temporary one.
const FOLDER_VARIABLE: &str = "CANFORGE_VCD_DIR";

pub(super) struct Recording(NamedTempFile);

impl Recording {
    pub(super) fn create() -> io::Result<(Self, File)> {
        let folder = std::env::var_os(FOLDER_VARIABLE).map_or_else(std::env::temp_dir, Into::into);
        fs::create_dir_all(&folder)?;
        let file = NamedTempFile::with_prefix_in("canforge-", folder)?;
        let handle = file.as_file().try_clone()?;
        Ok((Self(file), handle))
    }

    /// Names the file after the test, so that a shrinking property test leaves only its last failure.
    pub(super) fn keep(self) -> io::Result<PathBuf> {
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("bench").replace("::", "-");
        let test = test.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        let name = format!("canforge-{test:.150}-{}.vcd", std::process::id());
        let path = self.0.path().with_file_name(name);
        self.0.persist(&path)?;
        if let Err(error) = crate::write_gtkwave_file(&path) {
            eprintln!("{error}");
        }
        Ok(path)
    }
}
