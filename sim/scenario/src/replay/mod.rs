//! A log, sent by one controller and received by another.

mod pair;

use std::io::{self, Write};

use canforge_formats::{LogReader, Record};
use canforge_stack::{BitTiming, Frame};
use serde::Serialize;

use crate::{Engines, Error, Sight, Signals, Time};
use canforge_bus::internal::Watcher;
use pair::{Pair, Receiver};

const LONGEST_LOG: Time = Time::from_secs(200 * 86_400);

/// When the frames of a log are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// At their times, counted from the first. A frame whose time has passed follows the one before it.
    #[default]
    Logged,
    /// Each straight after the one before.
    BackToBack,
}

/// What came of a replay.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReplaySummary {
    /// The frames that the sender was given.
    pub sent: u64,
    /// Those that the receiver got, unchanged and in order.
    pub received: u64,
    /// The bus errors that the two nodes detected.
    pub errors: u64,
    /// The simulated time.
    pub duration_us: f64,
    /// The share of it in which the bus was not idle, from 0 to 1.
    pub bus_load: f64,
    /// What the user should know about the log.
    pub warnings: Vec<String>,
}

/// How to play a log from one `fd` core to another. `'a` is the lifetime of the outputs.
#[must_use]
pub struct Replay<'a> {
    timing: BitTiming,
    pace: Pace,
    engines: Engines,
    seed: u64,
    limit: u64,
    /// The frames to come, once a rehearsal has counted them.
    total: Option<u64>,
    waveform: Option<(Box<dyn Write + 'a>, Signals)>,
    receiver: Option<Receiver<'a>>,
    watcher: Option<Watcher<'a>>,
}

impl<'a> Replay<'a> {
    /// Both cores have this timing.
    pub fn new(timing: BitTiming) -> Self {
        Self {
            timing,
            pace: Pace::default(),
            engines: Engines::default(),
            seed: 0,
            limit: u64::MAX,
            total: None,
            waveform: None,
            receiver: None,
            watcher: None,
        }
    }

    /// Chooses when the frames are sent.
    pub fn pace(self, pace: Pace) -> Self {
        Self { pace, ..self }
    }

    /// Chooses how the cores are simulated.
    pub fn engines(self, engines: Engines) -> Self {
        Self { engines, ..self }
    }

    /// The seed decides the phase between the two clocks.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops after so many frames.
    pub fn limit(mut self, frames: impl Into<Option<u64>>) -> Self {
        self.limit = frames.into().unwrap_or(u64::MAX);
        self
    }

    /// Writes a VCD to `out`.
    pub fn record_waveform(mut self, out: impl Write + 'a, signals: Signals) -> Self {
        self.waveform = Some((Box::new(out), signals));
        self
    }

    /// Calls `sink` with each frame that the receiver reads from its FIFO, and its core's timestamp.
    pub fn on_received(mut self, sink: impl FnMut(Time, &Frame) -> io::Result<()> + 'a) -> Self {
        self.receiver = Some(Box::new(sink));
        self
    }

    /// As [`Simulation::watch`](crate::Simulation::watch).
    pub fn watch(mut self, sink: impl FnMut(Time, &Sight) + 'a) -> Self {
        self.watcher = Some(Box::new(sink));
        self
    }

    /// Reads `log` without simulating, to refuse at once what [`play`](Self::play) would, and to learn its length.
    pub fn rehearse(mut self, mut log: LogReader) -> Result<Self, canforge_formats::Error> {
        let mut position = LogPosition::default();
        while self.next(&mut log, &mut position)?.is_some() {}
        self.total = Some(position.frames);
        Ok(self)
    }

    /// Sends the frames of `log` in order, and checks that each arrives.
    /// After a rehearsal, `progress` gets the share that is done.
    pub fn play(
        mut self,
        log: &mut LogReader,
        mut progress: impl FnMut(f64),
    ) -> Result<ReplaySummary, Error> {
        let mut pair = Pair::new(self.timing, self.engines, self.seed);
        pair.receiver = self.receiver.take();
        if let Some(sink) = self.watcher.take() {
            pair.simulation.watch(sink);
        }
        if let Some((out, signals)) = self.waveform.take() {
            pair.simulation.record_waveform(out, signals)?;
        }
        let mut position = LogPosition::default();
        while let Some((time, record)) = self.next(log, &mut position).map_err(Error::Input)? {
            pair.send(time, record.frame)?;
            if let Some(total) = self.total {
                progress(position.frames as f64 / total as f64);
            }
        }
        let mut summary = pair.finish()?;
        if position.several_channels {
            summary
                .warnings
                .push("the log has several channels, which were all sent on one bus; --channel selects one".to_owned());
        }
        Ok(summary)
    }

    /// The next frame to send, and its time after the first.
    fn next(
        &self,
        log: &mut LogReader,
        position: &mut LogPosition,
    ) -> Result<Option<(Time, Record)>, canforge_formats::Error> {
        let record = if position.frames < self.limit {
            log.next()
        } else {
            None
        };
        let Some(record) = record.transpose()? else {
            return Ok(None);
        };
        let first = position.first.get_or_insert_with(|| record.clone());
        position.several_channels |= record.channel != first.channel;
        position.frames += 1;
        let time = match self.pace {
            Pace::Logged => {
                Time::from_nanos(record.time_ns.saturating_sub(first.time_ns).max(0) as u64)
            }
            Pace::BackToBack => Time::ZERO,
        };
        let (cause, help) = if record.frame.brs() && self.timing.data().is_none() {
            (
                "the frame switches to a data bit rate, and none was given",
                "add --data-bitrate",
            )
        } else if time > LONGEST_LOG {
            (
                "the frame comes more than 200 days after the first",
                "add --back-to-back to ignore the times",
            )
        } else {
            return Ok(Some((time, record)));
        };
        Err(log
            .lines()
            .locate(canforge_formats::Error::new(cause).with_help(help)))
    }
}

/// How far a log has been read.
#[derive(Default)]
struct LogPosition {
    first: Option<Record>,
    frames: u64,
    several_channels: bool,
}
