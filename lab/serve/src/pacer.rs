//! Keeps simulated time in step with the wall clock.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use canforge_sim::{Error, Run, Time};

/// The longest step in simulated time, and the pause of a run that has caught up.
pub(crate) const STEP: Time = Time::from_millis(1);
const PAUSE: Duration = Duration::from_millis(1);
/// A longer lag is given up, so that clients never get more than this much traffic in a rush.
const LONGEST_LAG: Duration = Duration::from_millis(100);
/// The wall time over which the pace is judged.
const WINDOW: Duration = Duration::from_secs(1);

/// A connection between a paced run and the world outside.
pub trait Link {
    /// Moves what is waiting, in both directions, without blocking. It is called at least once for each simulated
    /// millisecond, and once more at the end. An error ends the run.
    ///
    /// `run.simulation()` has `host` to reach a node's firmware, `wake` to make it act, and `add` for a new node.
    /// A host cannot be reached in the middle of a register access: try again at the next poll.
    fn poll(
        &mut self,
        run: &mut Run<'_>,
        tell: &mut dyn FnMut(Notice),
    ) -> Result<(), canforge_formats::Error>;
}

/// What the user of a paced run should know.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// Something ordinary, such as a client that has come or gone.
    News(String),
    /// Something was refused, lost or late.
    Warning(String),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::News(text) | Self::Warning(text)) = self;
        f.write_str(text)
    }
}

/// Runs a scenario no faster than the wall clock, and says when it is slower.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Pacer<'a> {
    speed: f64,
    stop: Option<&'a AtomicBool>,
}

impl Default for Pacer<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Pacer<'a> {
    /// Real time, to the end of the scenario.
    pub fn new() -> Self {
        Self {
            speed: 1.0,
            stop: None,
        }
    }

    /// Lets so many simulated seconds pass in a real one.
    ///
    /// # Panics
    /// Unless `speed` is finite and above 0.
    pub fn speed(self, speed: f64) -> Self {
        assert!(speed.is_finite() && speed > 0.0, "{speed} is no speed");
        Self { speed, ..self }
    }

    /// Ends early once `flag` is set.
    pub fn stop_on(self, flag: &'a AtomicBool) -> Self {
        let stop = Some(flag);
        Self { stop, ..self }
    }

    /// Steps `run` and polls `links` in turn. [`Run::stop`] then gives the summary.
    pub fn run(
        self,
        run: &mut Run<'_>,
        links: &mut [&mut dyn Link],
        mut tell: impl FnMut(Notice),
    ) -> Result<(), Error> {
        let start = Instant::now();
        let origin = run.simulation().now();
        let mut pace = Pace::new(self.speed);
        loop {
            let now = run.simulation().now();
            let due = origin + pace.due(start.elapsed(), now - origin, &mut tell);
            run.run_until(due.min(now + STEP))?;
            for link in &mut *links {
                link.poll(run, &mut tell).map_err(Error::Input)?;
            }
            if run.is_over() || self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                return Ok(());
            }
            if due <= now + STEP {
                thread::sleep(PAUSE);
            }
        }
    }
}

/// The arithmetic of pacing, apart from any clock.
struct Pace {
    speed: f64,
    /// The wall time that was given up.
    lost: Duration,
    /// The wall time, and `lost`, at the start of the window.
    window: (Duration, Duration),
    behind: bool,
}

impl Pace {
    fn new(speed: f64) -> Self {
        Self {
            speed,
            lost: Duration::ZERO,
            window: Default::default(),
            behind: false,
        }
    }

    /// The simulated time that is due after `wall`, for a run that has reached `simulated`.
    fn due(&mut self, wall: Duration, simulated: Time, tell: &mut impl FnMut(Notice)) -> Time {
        let covered = Duration::from_secs_f64(simulated.as_secs_f64() / self.speed);
        self.lost = self.lost.max(wall.saturating_sub(covered + LONGEST_LAG));
        let (length, lost) = (wall - self.window.0, self.lost - self.window.1);
        if length >= WINDOW {
            self.window = (wall, self.lost);
            self.judge(1.0 - lost.div_duration_f64(length), tell);
        }
        Time::from_picos(((wall - self.lost).as_secs_f64() * self.speed * 1e12) as u64)
    }

    /// `share` of the last window was simulated.
    fn judge(&mut self, share: f64, tell: &mut impl FnMut(Notice)) {
        let behind = share < 1.0;
        match (std::mem::replace(&mut self.behind, behind), behind) {
            (false, true) => tell(Notice::Warning(format!(
                "cannot keep up: the bus runs at {:.3} times real time; it is late, but loses no frame\n  \
                 help: a slower clock, fewer nodes or less traffic cost less; --speed sets a pace that holds",
                share * self.speed
            ))),
            (true, false) => tell(Notice::News(format!(
                "keeping up again; the bus has lost {:.1} s in all",
                self.lost.as_secs_f64()
            ))),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Paces a run whose steps take these wall times, in milliseconds.
    fn pace(speed: f64, costs: impl Iterator<Item = u64>) -> (Time, Vec<String>) {
        let (mut pace, mut notices) = (Pace::new(speed), Vec::new());
        let (mut wall, mut now) = (Duration::ZERO, Time::ZERO);
        for cost in costs {
            wall += Duration::from_millis(cost);
            let due = pace.due(wall, now, &mut |notice| notices.push(notice.to_string()));
            now = due.min(now + STEP);
        }
        (now, notices)
    }

    #[test]
    fn a_fast_run_follows_the_clock_at_its_speed_without_a_word() {
        let (now, notices) = pace(0.25, [1; 4000].into_iter());
        assert_eq!((now.as_secs_f64() * 1e3).round(), 1000.0);
        assert_eq!(notices, [""; 0]);
    }

    #[test]
    fn a_slow_run_says_so_once_and_again_when_it_recovers() {
        let (_, notices) = pace(1.0, [4; 1000].into_iter().chain([1; 3000]));
        assert_eq!(notices.len(), 2, "{notices:?}");
        assert!(notices[0].starts_with("cannot keep up: the bus runs at 0.3"));
        assert!(notices[1].contains("lost 2.9 s"), "{notices:?}");
    }
}
