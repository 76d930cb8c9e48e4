//! The stretches of time in which something holds.

use std::ops::Range;

use canforge_sim::Time;

/// Causes may overlap: it holds while any of them does.
#[derive(Debug, Default)]
pub(crate) struct Track {
    causes: u32,
    /// The last one ends at [`Time::MAX`] while it holds.
    pub(crate) spans: Vec<Range<Time>>,
}

impl Track {
    /// A cause starts or ends.
    pub(crate) fn switch(&mut self, time: Time, on: bool) {
        self.causes = self.causes.saturating_add_signed(if on { 1 } else { -1 });
        match (on, self.causes, self.spans.last_mut()) {
            (true, 1, Some(last)) if last.end == time => last.end = Time::MAX,
            (true, 1, _) => self.spans.push(time..Time::MAX),
            (false, 0, Some(last)) => last.end = last.end.min(time),
            _ => {}
        }
    }

    /// Forgets all that is over by `time`.
    pub(crate) fn forget(&mut self, time: Time) {
        self.spans.retain(|span| span.end > time);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }
}
