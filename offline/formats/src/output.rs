//! Output files that are either complete or absent.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::TempPath;

use crate::Error;

/// The temporary names of this process's unfinished files, and of some that are gone since.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A buffered file that takes its name only at [`commit`](Self::commit).
///
/// Dropping it leaves nothing behind, and an earlier file of that name as it was. Pipes, devices and
/// `-` (standard output) cannot wait for the end, and are written as the data comes.
pub struct OutputFile {
    path: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// Where the data is meanwhile, and where it will go.
    pending: Option<(TempPath, PathBuf)>,
}

impl OutputFile {
    /// Starts the file, and fails at once if it could not be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::start(path).map_err(|error| {
            let refusal = Error::io("write", path, &error);
            match error.kind() {
                io::ErrorKind::NotFound => refusal.with_help("create its folder first"),
                _ => refusal,
            }
        })
    }

    /// Writes a whole file.
    pub fn write_whole(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        let mut file = Self::create(&path)?;
        file.fill(contents)?;
        file.commit()
    }

    /// Writes all of `contents`, so that only the file's name is left to give.
    #[doc(hidden)]
    pub fn fill(&mut self, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        let written = self
            .write_all(contents.as_ref())
            .and_then(|()| self.flush());
        written.map_err(|error| Error::io("write", self.path(), &error))
    }

    /// Whether `path` stands for standard output.
    pub fn is_stdout(path: impl AsRef<Path>) -> bool {
        let names = ["-", "/dev/stdout", "/dev/fd/1"];
        names.iter().any(|name| path.as_ref() == Path::new(name))
    }

    /// Removes every file that has not been committed. It is for a process that a signal is about to end, which drops nothing.
    pub fn abandon_all() {
        let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
        for path in unfinished.drain(..) {
            let _ = fs::remove_file(path);
        }
    }

    /// Whether `path` is a pipe, a device or an open descriptor, which is written to and never replaced.
    pub fn is_stream(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        // These names may lead to a regular file that the shell has open.
        let descriptors = ["/dev/stderr", "/dev/fd", "/proc"];
        Self::is_stdout(path)
            || descriptors.iter().any(|start| path.starts_with(start))
            || fs::metadata(path).is_ok_and(|about| !about.is_file())
    }

    fn start(path: &Path) -> io::Result<Self> {
        let (sink, pending): (Box<dyn Write + Send>, _) = if Self::is_stdout(path) {
            (Box::new(io::stdout()), None)
        } else if Self::is_stream(path) {
            (Box::new(File::options().append(true).open(path)?), None)
        } else {
            // A symbolic link stays, and its target is replaced.
            let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            let (file, temporary) = create_beside(&target, fs::metadata(path).ok())?;
            (Box::new(file), Some((temporary, target)))
        };
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, sink),
            pending,
        })
    }

    /// The name that the file was asked for by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Completes the file and gives it its name.
    pub fn commit(self) -> Result<(), Error> {
        let Self {
            path,
            mut writer,
            pending,
        } = self;
        let refuse = |error| Error::io("write", &path, &error);
        writer.flush().map_err(refuse)?;
        drop(writer);
        match pending {
            Some((temporary, target)) => temporary
                .persist(target)
                .map_err(|failure| refuse(failure.error)),
            None => Ok(()),
        }
    }
}

/// A new file in the folder of `target`, so that renaming it is atomic.
fn create_beside(target: &Path, existing: Option<fs::Metadata>) -> io::Result<(File, TempPath)> {
    if existing
        .as_ref()
        .is_some_and(|about| about.permissions().readonly())
    {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let folder = target.parent().unwrap_or(target);
    let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    unfinished.retain(|path| path.exists());
    let mut builder = tempfile::Builder::new();
    // `create_new` gives the usual permissions, where a temporary file would be private.
    let made = builder
        .prefix(".canforge-")
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))?;
    unfinished.push(made.path().to_owned());
    if let Some(about) = existing {
        made.as_file().set_permissions(about.permissions())?;
    }
    Ok(made.into_parts())
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
