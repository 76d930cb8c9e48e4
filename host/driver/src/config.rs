//! The sizes and features that a core is built with.

use core::fmt;

/// The sizes and features of one core. Every value of this type can be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    fd: bool,
    tx_buffers: usize,
    fifo_words: usize,
    filters: usize,
    xr_slots: usize,
    mrmc_entries: usize,
    faults: usize,
}

impl Config {
    /// CAN 2.0B, 2 transmit buffers, a 64-word receive FIFO and 2 filters.
    pub const CLASSIC: Self = Self {
        fd: false,
        tx_buffers: 2,
        fifo_words: 64,
        filters: 2,
        xr_slots: 0,
        mrmc_entries: 0,
        faults: 0,
    };
    /// ISO CAN FD with delay compensation, 2 transmit buffers, a 128-word receive FIFO and 2 filters.
    pub const FD: Self = Self {
        fd: true,
        fifo_words: 128,
        ..Self::CLASSIC
    };
    /// [`FD`](Self::FD) with 4 transmit buffers, 4 XR slots, 16 MRMC+ entries and an injector for 4 faults.
    pub const FULL: Self = Self {
        tx_buffers: 4,
        xr_slots: 4,
        mrmc_entries: 16,
        faults: 4,
        ..Self::FD
    };

    /// The most transmit buffers that the register map has room for.
    pub const MAX_TX_BUFFERS: usize = 8;
    /// The most filters that the register map has room for.
    pub const MAX_FILTERS: usize = 16;
    /// The most XR slots that the register map has room for.
    pub const MAX_XR_SLOTS: usize = 8;
    /// The most MRMC+ entries that can be searched during a frame's header.
    pub const MAX_MRMC_ENTRIES: usize = 32;
    /// The most injector faults that the register map has room for.
    pub const MAX_FAULTS: usize = 8;
    /// The smallest receive FIFO: it holds the longest frame.
    pub const MIN_FIFO_WORDS: usize = 32;
    /// The largest receive FIFO.
    pub const MAX_FIFO_WORDS: usize = 4096;

    /// The same core with `count` transmit buffers.
    pub const fn with_tx_buffers(self, count: usize) -> Result<Self, ConfigError> {
        if count == 0 || count > Self::MAX_TX_BUFFERS {
            return Err(ConfigError::TxBuffers(count));
        }
        Ok(Self {
            tx_buffers: count,
            ..self
        })
    }

    /// The same core with a receive FIFO of `words` 32-bit words.
    pub const fn with_fifo_words(self, words: usize) -> Result<Self, ConfigError> {
        if !words.is_power_of_two() || words < Self::MIN_FIFO_WORDS || words > Self::MAX_FIFO_WORDS
        {
            return Err(ConfigError::FifoWords(words));
        }
        Ok(Self {
            fifo_words: words,
            ..self
        })
    }

    /// The same core with `count` acceptance filters.
    pub const fn with_filters(self, count: usize) -> Result<Self, ConfigError> {
        if count > Self::MAX_FILTERS {
            return Err(ConfigError::Filters(count));
        }
        Ok(Self {
            filters: count,
            ..self
        })
    }

    /// The same core with `count` XR slots; 0 leaves XR out.
    pub const fn with_xr_slots(self, count: usize) -> Result<Self, ConfigError> {
        if count > Self::MAX_XR_SLOTS {
            return Err(ConfigError::XrSlots(count));
        }
        Ok(Self {
            xr_slots: count,
            ..self
        })
    }

    /// The same core with `count` MRMC+ entries; 0 leaves MRMC+ out.
    pub const fn with_mrmc_entries(self, count: usize) -> Result<Self, ConfigError> {
        if count > Self::MAX_MRMC_ENTRIES {
            return Err(ConfigError::MrmcEntries(count));
        }
        Ok(Self {
            mrmc_entries: count,
            ..self
        })
    }

    /// The same core with `count` injector faults; 0 leaves the injector out.
    pub const fn with_faults(self, count: usize) -> Result<Self, ConfigError> {
        if count > Self::MAX_FAULTS {
            return Err(ConfigError::Faults(count));
        }
        Ok(Self {
            faults: count,
            ..self
        })
    }

    /// Whether the core has CAN FD.
    pub const fn fd(&self) -> bool {
        self.fd
    }

    /// The number of transmit buffers.
    pub const fn tx_buffers(&self) -> usize {
        self.tx_buffers
    }

    /// The depth of the receive FIFO in 32-bit words.
    pub const fn fifo_words(&self) -> usize {
        self.fifo_words
    }

    /// The number of acceptance filters.
    pub const fn filters(&self) -> usize {
        self.filters
    }

    /// The number of XR slots; 0 without XR.
    pub const fn xr_slots(&self) -> usize {
        self.xr_slots
    }

    /// The number of MRMC+ entries; 0 without MRMC+.
    pub const fn mrmc_entries(&self) -> usize {
        self.mrmc_entries
    }

    /// The number of injector faults; 0 without the injector.
    pub const fn faults(&self) -> usize {
        self.faults
    }
}

/// A size that no core can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConfigError {
    /// The number of transmit buffers is out of range.
    TxBuffers(usize),
    /// The FIFO depth is out of range or not a power of two.
    FifoWords(usize),
    /// There are too many filters.
    Filters(usize),
    /// There are too many XR slots.
    XrSlots(usize),
    /// There are too many MRMC+ entries.
    MrmcEntries(usize),
    /// There are too many injector faults.
    Faults(usize),
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TxBuffers(count) => {
                write!(
                    f,
                    "a core has 1 to {} transmit buffers, not {count}",
                    Config::MAX_TX_BUFFERS
                )
            }
            Self::FifoWords(words) => write!(
                f,
                "the receive FIFO holds a power of two from {} to {} words, not {words}",
                Config::MIN_FIFO_WORDS,
                Config::MAX_FIFO_WORDS
            ),
            Self::Filters(count) => too_many(f, *count, Config::MAX_FILTERS, "filters"),
            Self::XrSlots(count) => too_many(f, *count, Config::MAX_XR_SLOTS, "XR slots"),
            Self::MrmcEntries(count) => {
                too_many(f, *count, Config::MAX_MRMC_ENTRIES, "MRMC+ entries")
            }
            Self::Faults(count) => too_many(f, *count, Config::MAX_FAULTS, "injector faults"),
        }
    }
}

fn too_many(f: &mut fmt::Formatter<'_>, count: usize, most: usize, what: &str) -> fmt::Result {
    write!(f, "a core has at most {most} {what}, not {count}")
}

impl core::error::Error for ConfigError {}
