//! Why a node missed a frame of high criticality, from what its core did meanwhile.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use canforge_sim::Time;
use canforge_sim::engine::{Engine, Inputs, Observation, Outputs};
use canforge_stack::Field;
use serde::{Serialize, Serializer};

/// Every field lasts longer.
const CLOCKS_PER_LOOK: u32 = 4;

/// Why a reception of high criticality was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The node read another identifier with a right RID-CRC, and so suppressed its flag.
    Identifier,
    /// It suppressed its flag because the silence interval of an earlier frame ran to the end of this one.
    SilenceInterval,
    /// It missed the SOF, since it was still waiting for the end of an earlier frame that it had dropped.
    StillSilent,
    /// It was error passive or bus-off, and so could not destroy the frame. Standard CAN loses these too.
    ErrorPassive,
    /// The sender gave the frame up, or had no room for it.
    NeverSent,
    /// None of these.
    Other,
}

impl Cause {
    /// Every value.
    pub const ALL: &[Self] = &[
        Self::Identifier,
        Self::SilenceInterval,
        Self::StillSilent,
        Self::ErrorPassive,
        Self::NeverSent,
        Self::Other,
    ];

    /// The name in tables and JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Identifier => "identifier",
            Self::SilenceInterval => "silence_interval",
            Self::StillSilent => "still_silent",
            Self::ErrorPassive => "error_passive",
            Self::NeverSent => "never_sent",
            Self::Other => "other",
        }
    }
}

/// A number for each [`Cause`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Causes([u64; Cause::ALL.len()]);

impl Causes {
    /// The losses of one cause.
    pub fn of(&self, cause: Cause) -> u64 {
        self.0[cause as usize]
    }

    /// Those of all causes.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    pub(super) fn count(&mut self, cause: Cause) {
        self.0[cause as usize] += 1;
    }
}

impl std::iter::Sum for Causes {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, next| {
            Self(std::array::from_fn(|cause| sum.0[cause] + next.0[cause]))
        })
    }
}

impl Serialize for Causes {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(
            Cause::ALL
                .iter()
                .map(|&cause| (cause.name(), self.of(cause))),
        )
    }
}

/// A time in which a core let errors pass.
struct Absence {
    span: Range<Time>,
    /// What to blame for a frame during which it began.
    cause: Cause,
}

/// The absences of one core, in order.
#[derive(Clone, Default)]
pub(super) struct Diary(Rc<RefCell<Vec<Absence>>>);

impl Diary {
    /// The same core, writing to this diary.
    pub(super) fn watch(&self, core: Box<dyn Engine>) -> Box<dyn Engine> {
        let (last, diary) = (core.observe(), self.clone());
        Box::new(Watched {
            core,
            diary,
            last,
            clocks: 0,
        })
    }

    /// Why the core missed the frame that was on the bus in `frame`.
    pub(super) fn cause(&self, frame: Range<Time>) -> Cause {
        let absences = self.0.borrow();
        let first = absences.partition_point(|absence| absence.span.end <= frame.start);
        match absences.get(first).filter(|it| it.span.start < frame.end) {
            None => Cause::Other,
            Some(it) if it.span.start > frame.start || it.cause == Cause::ErrorPassive => it.cause,
            Some(_) => Cause::StillSilent,
        }
    }
}

struct Watched {
    core: Box<dyn Engine>,
    diary: Diary,
    last: Observation,
    clocks: u32,
}

impl Watched {
    fn look(&mut self, now: Time) {
        let seen = self.core.observe();
        let last = std::mem::replace(&mut self.last, seen);
        if seen.field == last.field {
            return;
        }
        let mut absences = self.diary.0.borrow_mut();
        if let Some(open) = absences.last_mut() {
            open.span.end = open.span.end.min(now);
        }
        let cause = match seen.field {
            Field::Silence if last.silent => Cause::SilenceInterval,
            // Outside an interval, only a right RID-CRC lets a node suppress its flag.
            Field::Silence => Cause::Identifier,
            Field::PassiveErrorFlag | Field::BusOff => Cause::ErrorPassive,
            _ => return,
        };
        absences.push(Absence {
            span: now..Time::MAX,
            cause,
        });
    }
}

impl Engine for Watched {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let outputs = self.core.clock(inputs);
        self.clocks = (self.clocks + 1) % CLOCKS_PER_LOOK;
        if self.clocks == 0 {
            self.look(Time::from_micros(inputs.timestamp.into()));
        }
        outputs
    }

    fn observe(&self) -> Observation {
        self.core.observe()
    }

    fn at_rest(&self) -> bool {
        self.core.at_rest()
    }
}

#[test]
fn each_way_to_lose_a_high_reception_is_told_from_the_others() {
    use canforge_sim::engine::EngineKind;
    use canforge_sim::scenario::Scenario;

    // Inverting identifier bits 6, 9 and 10 adds the polynomial of the RID-CRC, which gives the next RID.
    let flip = |field, bit, burst| {
        format!("{{ field = '{field}', bit = {bit}, burst = {burst}, message = 'major' }}")
    };
    let minor = |keys| format!("{{ {keys}, message = 'minor' }}");
    // With a bit-rate switch the interval lasts far longer than the frame.
    let payload = "55".repeat(16);
    let stuck = minor("field = 'data', rx = 'recessive', burst = 160");
    for (cause, faults, attempts) in [
        (
            Cause::Identifier,
            vec![flip("base_id", 6, 1), flip("base_id", 9, 2)],
            "",
        ),
        (
            Cause::SilenceInterval,
            vec![
                stuck,
                flip("base_id", 3, 6).replace("burst", "rx = 'dominant', burst"),
            ],
            "",
        ),
        (
            Cause::StillSilent,
            vec![
                minor("field = 'data', bit = 9"),
                minor("field = 'eof', bit = 5"),
            ],
            "",
        ),
        (Cause::ErrorPassive, vec![flip("data", 1, 1)], ""),
        (Cause::NeverSent, vec![flip("data", 1, 1)], ", attempts = 2"),
    ] {
        let text = format!(
            "version = 1\nduration = '10ms'\nbus = {{ bitrate = '500k', data_bitrate = '2M' }}\n\
            [[node]]\nname = 'sender'\nmessage = [\
                {{ name = 'minor', frame = '001##1{payload}', rid = true, at = '0s' }},\
                {{ name = 'major', frame = '02B#5555', rid = true, at = '0s', criticality.victim = 'high'{attempts} }}]\n\
            [[node]]\nname = 'victim'\nmodes = ['mrmc']\nfault = [{}]\n\
            [[node]]\nname = 'witness'\n",
            faults.join(", ")
        );
        let bus = super::Policy::MrmcPlus.apply(&Scenario::parse("bus", &text).unwrap());
        let lost = super::trial::run(&bus, EngineKind::Rtl).unwrap().lost_high;
        assert_eq!(
            (lost.of(cause), lost.total()),
            (1, 1),
            "{cause:?}: {lost:?}"
        );
    }
}
