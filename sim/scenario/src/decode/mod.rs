//! Reads the frames in a logic-analyser capture, by playing it into a listen-only controller.
//!
//! `burst` cuts the capture at the gaps between frames, `listener` plays each piece into the core,
//! and `settings` picks the core's clock. `survey` guesses the `rates` of a capture that decodes badly.
//!
//! ```no_run
//! use canforge_formats::Capture;
//! use canforge_sim::decode::{Decoder, Event, Settings};
//!
//! let capture = Capture::open("trace.vcd", None)?;
//! for event in Decoder::new(capture, Settings::new(500_000))? {
//!     if let Event::Frame { time, frame, .. } = event? {
//!         println!("{time}: {frame}");
//!     }
//! }
//! # Ok::<(), canforge_formats::Error>(())
//! ```

mod burst;
mod listener;
mod rates;
mod settings;
mod survey;

use std::collections::VecDeque;

use canforge_formats::{Capture, Error};
use canforge_stack::{BitTiming, BusError, Frame};

use crate::Time;
use burst::{Burst, Bursts};
use listener::{Heard, Listener};
pub use rates::Rates;
pub use settings::Settings;

/// Something on the bus. `time` is that of the falling edge that starts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it")]
pub enum Event {
    /// A frame that passed every check.
    #[non_exhaustive]
    Frame { time: Time, frame: Frame },
    /// A frame that did not.
    #[non_exhaustive]
    Error { time: Time, error: BusError },
    /// A frame that was under way when the capture began or ended.
    #[non_exhaustive]
    Incomplete { time: Time },
}

/// Yields the events of a capture in order. It ends with an error if none of them was a frame.
pub struct Decoder {
    bursts: Bursts,
    listener: Listener,
    settings: Settings,
    /// The timings to try on each burst, the one that worked last at the front.
    timings: Vec<BitTiming>,
    waiting: VecDeque<Event>,
    found_frame: bool,
    first_error: Option<BusError>,
    finished: bool,
}

impl Decoder {
    /// Picks a clock for `settings`, or says why no controller can have them.
    pub fn new(capture: Capture, settings: Settings) -> Result<Self, Error> {
        Ok(Self {
            timings: settings.timings()?,
            bursts: Bursts::new(capture, &settings),
            listener: Listener::new(settings.engine),
            settings,
            waiting: VecDeque::new(),
            found_frame: false,
            first_error: None,
            finished: false,
        })
    }

    /// The capture, as far as it has been read.
    pub fn capture(&self) -> &Capture {
        self.bursts.capture()
    }

    /// The timing that read the latest frame.
    pub fn timing(&self) -> BitTiming {
        self.timings[0]
    }

    /// The rates that the first pulses of the capture suggest, if they are not the ones given.
    pub fn other_rates(&self) -> Option<Rates> {
        let rates = self.bursts.survey().rates();
        rates.filter(|rates| !rates.agree_with(self.settings.rates()))
    }

    fn decode(&mut self, burst: &Burst) {
        let mut heard = self.listener.play(burst, &self.timings[0]);
        for index in 1..self.timings.len() {
            if heard.error.is_none() {
                break;
            }
            let again = self.listener.play(burst, &self.timings[index]);
            if again.error.is_none() && !again.frames.is_empty() {
                self.timings[..=index].rotate_right(1);
                heard = again;
            }
        }
        let Heard { frames, error } = heard;
        self.found_frame |= !frames.is_empty();
        let frames = frames.into_iter();
        self.waiting
            .extend(frames.map(|(time, frame)| Event::Frame { time, frame }));
        self.waiting.extend(error.map(|fault| {
            let (time, error) = (fault.frame_start, fault.error);
            if burst.is_cut_by(fault.time) {
                return Event::Incomplete { time };
            }
            self.first_error.get_or_insert(error);
            Event::Error { time, error }
        }));
    }

    /// Why there was no frame.
    fn refusal(&self) -> Error {
        let (survey, signal) = (self.bursts.survey(), self.capture().signal());
        let asked = self.settings.rates();
        let nothing = Error::new(format_args!("no frame decodes from {signal} at {asked}"));
        let error = if survey.is_flat() {
            Error::new(format_args!("{signal} has no pulse, so it holds no frame")).with_help(
                "choose another wire with --signal, or check whether the file is truncated",
            )
        } else if survey.idles_dominant() {
            nothing.with_help(match self.settings.inverted {
                true => "the wire idles high; leave out --invert",
                false => "the wire idles low, as CAN_H does; try --invert",
            })
        } else if let Some(rates) = self.other_rates() {
            nothing.with_help(rates.advice())
        } else if let Some(error) = self.first_error {
            nothing.with_help(match survey.rates() {
                Some(rates) => format!(
                    "the trace does suggest {rates}, but its frames fail, first with {error}; \
                     try other sample points"
                ),
                None => "its pulses fit no bit rate; is it the RX or TX pin of a CAN node?".into(),
            })
        } else {
            Error::new(format_args!("{signal} holds no whole frame at {asked}"))
                .with_help("the capture is too short, or the file is truncated")
        };
        error.in_file(self.capture().lines().name())
    }
}

impl Iterator for Decoder {
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.waiting.is_empty() && !self.finished {
            let burst = self.bursts.read();
            self.finished = !matches!(burst, Ok(Some(_)));
            match burst {
                Ok(Some(burst)) => self.decode(&burst),
                Ok(None) => return (!self.found_frame).then(|| Err(self.refusal())),
                Err(error) => return Some(Err(error)),
            }
        }
        self.waiting.pop_front().map(Ok)
    }
}
