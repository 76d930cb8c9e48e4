//! The bytes beneath every reader: unpacked if they are gzipped, and counted.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;

pub(crate) type Bytes = Box<dyn Read + Send>;

const GZIP: &[u8] = b"\x1F\x8B";
/// Logs pack 3 to 30 times; deflate's ceiling is about 1000.
const MAX_EXPANSION: u64 = 200;
/// Less than this does no harm, however well it packs.
pub(crate) const HARMLESS_BYTES: u64 = 16 << 20;

/// A file's content.
pub(crate) struct Source {
    /// Its first eight bytes, which `bytes` yields too.
    pub(crate) start: Vec<u8>,
    pub(crate) bytes: Bytes,
    pub(crate) taken: Taken,
}

impl Source {
    pub(crate) fn new(file: impl Read + Send + 'static) -> io::Result<Self> {
        let taken = Taken::default();
        let (mut start, mut bytes) = peek(Counted(file, taken.clone()))?;
        if start.starts_with(GZIP) {
            (start, bytes) = peek(Unpacked {
                decoder: MultiGzDecoder::new(bytes),
                given: 0,
                taken: taken.clone(),
            })?;
        }
        Ok(Self {
            start,
            bytes,
            taken,
        })
    }
}

fn peek(mut bytes: impl Read + Send + 'static) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    bytes.by_ref().take(8).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

/// How much of the file itself has been read.
#[derive(Clone, Default)]
pub(crate) struct Taken(Arc<AtomicU64>);

impl Taken {
    pub(crate) fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Refuses a file that has unpacked to far more than any real one does.
    pub(crate) fn check_expansion(&self, unpacked: u64) -> io::Result<()> {
        if unpacked > HARMLESS_BYTES.max(self.bytes().saturating_mul(MAX_EXPANSION)) {
            return Err(io::Error::other(format!(
                "it unpacks to more than {MAX_EXPANSION} times its size, as a decompression bomb does"
            )));
        }
        Ok(())
    }
}

struct Counted<R>(R, Taken);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.0.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

struct Unpacked {
    decoder: MultiGzDecoder<Bytes>,
    given: u64,
    taken: Taken,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self
            .decoder
            .read(buffer)
            .map_err(|error| match error.kind() {
                kind @ io::ErrorKind::UnexpectedEof => {
                    io::Error::new(kind, "its gzip data is cut short")
                }
                _ => error,
            })?;
        self.given += count as u64;
        self.taken.check_expansion(self.given)?;
        Ok(count)
    }
}
