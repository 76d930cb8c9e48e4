//! Puts an undetected pair to a simulated receiver, through its own fault injector.

use canforge_analysis::wire::UndetectedPair;
use canforge_formats::Error;
use canforge_sim::engine::{EngineKind, Preset};
use canforge_sim::{Bench, Context, Engines, Host, HostError, Node, Simulation, Time};
use canforge_stack::fault::{Action, Fault, Place, Trigger};
use canforge_stack::{Attempts, Events, Frame};
use serde::Serialize;

/// Every core and the injector have joined the bus by then.
const SEND_AT: Time = Time::from_micros(100);
/// The longest frame is over by then.
const END: Time = Time::from_millis(2);

/// What three nodes made of one frame, two of whose bits were inverted at one of them. Frames are in candump notation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Injection {
    /// What the sender sent.
    pub sent: String,
    /// The two bits.
    pub flips: [String; 2],
    /// What the search expects the disturbed node to receive.
    pub predicted: String,
    /// What it received.
    pub received: Vec<String>,
    /// What the undisturbed node received.
    pub others_received: Vec<String>,
    /// Whether any node detected an error.
    pub detected: bool,
}

/// Sends `frame` on a bus of three nodes, and inverts the bits of `pair` on the receive path of one.
///
/// # Errors
/// If one of them is SOF, which the injector cannot foresee, or lies outside the frame.
pub fn inject(
    frame: &Frame,
    pair: &UndetectedPair,
    engine: EngineKind,
) -> Result<Injection, Error> {
    simulate(frame, pair, engine).map_err(Error::new)
}

fn simulate(
    frame: &Frame,
    pair: &UndetectedPair,
    engine: EngineKind,
) -> Result<Injection, HostError> {
    let encoded = canforge_model::wire::encode(frame);
    let place = |index: usize| -> Result<Place, HostError> {
        let at = encoded
            .places()
            .get(index)
            .ok_or("the frame has no such bit")?;
        let make = if at.stuff {
            Place::stuff_before
        } else {
            Place::new
        };
        Ok(make(at.field, at.bit)?)
    };
    let places = [place(pair.flips[0])?, place(pair.flips[1])?];

    let mut simulation = Simulation::new();
    let mut add = |name, preset, to_send, to_invert| {
        let node = Engines::new(engine).equip(Node::new(name, Bench::timing()).preset(preset));
        let host = Firmware {
            to_send,
            to_invert,
            ..Firmware::default()
        };
        simulation.add(node, host)
    };
    let nodes = [
        add("sender", Preset::Fd, Some(*frame), Vec::new())?,
        add("disturbed", Preset::Full, None, places.to_vec())?,
        add("undisturbed", Preset::Fd, None, Vec::new())?,
    ];
    simulation.run_until(END)?;
    let [Some(sender), Some(disturbed), Some(undisturbed)] =
        nodes.map(|node| simulation.host::<Firmware>(node).map(std::mem::take))
    else {
        return Err("the bus did not come to rest".into());
    };
    Ok(Injection {
        sent: frame.to_string(),
        flips: places.map(|place| place.to_string()),
        predicted: pair.received.to_string(),
        detected: sender.detected || disturbed.detected || undisturbed.detected,
        received: disturbed.received,
        others_received: undisturbed.received,
    })
}

#[derive(Default)]
struct Firmware {
    to_send: Option<Frame>,
    to_invert: Vec<Place>,
    received: Vec<String>,
    detected: bool,
}

impl Host for Firmware {
    fn interrupts(&self) -> Events {
        Events::RX_READY | Events::BUS_ERROR
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        let is_due = context.now() >= SEND_AT;
        let driver = context.driver();
        for (index, place) in self.to_invert.drain(..).enumerate() {
            let fault = Fault::new(Trigger::At(place)).on_receive(Action::Inverted);
            driver.injector()?.arm(index, &fault.times(1)?)?;
        }
        if let Some(frame) = self.to_send.take_if(|_| is_due) {
            driver.transmit(&frame, Attempts::UNLIMITED)?;
        }
        self.detected |= driver.take_events().contains(Events::BUS_ERROR);
        self.received
            .extend(driver.receive().map(|received| received.frame.to_string()));
        Ok(self.to_send.map(|_| SEND_AT))
    }
}
