//! A few models on one clock and one wire.

use std::collections::VecDeque;

use canforge_driver::registers::*;
use canforge_driver::{Config, DriverState, ErrorKind, Field, Frame};
use canforge_model::{Access, Inputs, Model, Observation, Outputs};

pub(crate) const DOMINANT: bool = false;
pub(crate) const RECESSIVE: bool = true;
/// Clocks in a nominal bit: 20 quanta of 2.
pub(crate) const BIT: usize = 40;
/// Clocks in a data-phase bit.
pub(crate) const DATA_BIT: usize = 8;
const TIMEOUT_CLOCKS: usize = 2000 * BIT;

pub(crate) fn frame(text: &str) -> Frame {
    text.parse().unwrap()
}

pub(crate) fn timing_word(prescaler: u32, seg1: u32, seg2: u32, sjw: u32) -> u32 {
    nominal_timing::PRESCALER.put(prescaler - 1)
        | nominal_timing::SEG1.put(seg1 - 1)
        | nominal_timing::SEG2.put(seg2 - 1)
        | nominal_timing::SJW.put(sjw - 1)
}

pub(crate) struct Node {
    pub(crate) model: Model,
    pub(crate) inputs: Inputs,
    pub(crate) outputs: Outputs,
    /// What the node reads instead of the bus.
    pub(crate) forced: Option<bool>,
    pub(crate) driver: Option<DriverState>,
}

pub(crate) struct Bus {
    pub(crate) nodes: Vec<Node>,
    /// Clocks so far; also every node's timestamp.
    pub(crate) now: usize,
    /// Levels on their way from the transmitters to the receivers.
    line: VecDeque<bool>,
}

impl Bus {
    pub(crate) fn powered_up(config: Config, nodes: usize) -> Self {
        let node = |_| Node {
            model: Model::new(config),
            inputs: Inputs::default(),
            outputs: Outputs::default(),
            forced: None,
            driver: None,
        };
        Self {
            nodes: (0..nodes).map(node).collect(),
            now: 0,
            line: VecDeque::new(),
        }
    }

    /// FD nodes on an idle bus.
    pub(crate) fn new(nodes: usize) -> Self {
        Self::with(Config::FD, nodes, &[mode::FD])
    }

    pub(crate) fn with(config: Config, nodes: usize, modes: &[BitField]) -> Self {
        let mut bus = Self::powered_up(config, nodes);
        for node in 0..nodes {
            bus.write(node, nominal_timing::ADDRESS, timing_word(2, 15, 4, 3));
            bus.write(node, data_timing::ADDRESS, timing_word(1, 5, 2, 2));
            bus.restart(node, modes);
        }
        bus
    }

    /// Enables `node` afresh, and waits for it to integrate.
    pub(crate) fn restart(&mut self, node: usize, modes: &[BitField]) {
        let word = modes.iter().map(BitField::mask).sum::<u32>();
        self.write(node, mode::ADDRESS, 0);
        self.write(node, mode::ADDRESS, word | mode::ENABLE.mask());
        self.settle();
    }

    pub(crate) fn set_delay(&mut self, clocks: usize) {
        self.line.resize(clocks, RECESSIVE);
    }

    pub(crate) fn clock(&mut self) {
        self.now += 1;
        self.line
            .push_back(self.nodes.iter().all(|node| node.outputs.can_tx));
        let level = self.line.pop_front().unwrap();
        for node in &mut self.nodes {
            node.inputs.can_rx = node.forced.unwrap_or(level);
            node.inputs.timestamp = self.now as u32;
            node.outputs = node.model.clock(&node.inputs);
        }
    }

    pub(crate) fn run(&mut self, clocks: usize) {
        for _ in 0..clocks {
            self.clock();
        }
    }

    pub(crate) fn observe(&self, node: usize) -> Observation {
        self.nodes[node].model.observe()
    }

    pub(crate) fn place(&self, node: usize) -> (Field, u16) {
        (self.observe(node).field, self.observe(node).bit)
    }

    /// TEC and REC.
    pub(crate) fn counters(&self, node: usize) -> (u16, u8) {
        (self.observe(node).tec, self.observe(node).rec)
    }

    /// Runs one clock or more, until `done`, and says how many.
    #[track_caller]
    pub(crate) fn until(&mut self, done: impl Fn(&Self) -> bool) -> usize {
        for clocks in 1..TIMEOUT_CLOCKS {
            self.clock();
            if done(self) {
                return clocks;
            }
        }
        panic!("gave up waiting; node 0 is at {:?}", self.observe(0));
    }

    /// Runs until no node has anything left to do.
    #[track_caller]
    pub(crate) fn settle(&mut self) {
        self.until(|bus| bus.nodes.iter().all(|node| node.model.at_rest()));
    }

    /// Runs until `node` starts this bit; or the stuff bit before it, with `stuff`.
    #[track_caller]
    pub(crate) fn run_to_place(&mut self, node: usize, field: Field, bit: u16, stuff: bool) {
        self.until(|bus| {
            let seen = bus.observe(node);
            seen.bit_started && (seen.field, seen.bit, seen.stuff) == (field, bit, stuff)
        });
    }

    #[track_caller]
    pub(crate) fn run_to(&mut self, node: usize, field: Field, bit: u16) {
        self.run_to_place(node, field, bit, false);
    }

    /// Runs to the clock of `node`'s next sample point, and says how long that took.
    #[track_caller]
    pub(crate) fn run_to_sample(&mut self, node: usize) -> usize {
        self.until(|bus| bus.observe(node).sampled)
    }

    /// Runs to the start of `node`'s next bit, and says how long that took.
    #[track_caller]
    pub(crate) fn finish_bit(&mut self, node: usize) -> usize {
        self.until(|bus| bus.observe(node).bit_started)
    }

    /// Makes `node` alone read `level` for this many bits.
    #[track_caller]
    pub(crate) fn force(&mut self, node: usize, level: bool, bits: usize) {
        self.nodes[node].forced = Some(level);
        for _ in 0..bits {
            self.run_to_sample(node);
            self.finish_bit(node);
        }
        self.nodes[node].forced = None;
    }

    /// Makes `node` alone read these levels, one a bit.
    #[track_caller]
    pub(crate) fn play(&mut self, node: usize, levels: impl IntoIterator<Item = bool>) {
        for level in levels {
            self.force(node, level, 1);
        }
    }

    /// Runs to the clock that raises `ack`, and says how many clocks that took.
    pub(crate) fn start_access(&mut self, node: usize, access: Access) -> usize {
        self.nodes[node].inputs.access = Some(access);
        let clocks = self.until(|bus| bus.nodes[node].outputs.ack);
        self.nodes[node].inputs.access = None;
        clocks
    }

    pub(crate) fn access(&mut self, node: usize, access: Access) -> u32 {
        self.start_access(node, access);
        let word = self.nodes[node].outputs.read_data;
        self.clock();
        word
    }

    pub(crate) fn read(&mut self, node: usize, address: u16) -> u32 {
        self.access(node, Access::read(address))
    }

    pub(crate) fn write(&mut self, node: usize, address: u16, word: u32) {
        self.access(node, Access::write(address, word));
    }

    /// Fills a buffer, and gives the write that sends it.
    pub(crate) fn load(&mut self, node: usize, buffer: usize, text: &str, attempts: u32) -> Access {
        let frame = frame(text);
        let control = frame.control_word() | tx_control::ATTEMPTS.put(attempts);
        self.write(node, tx_control::REGISTER.address_of(buffer), control);
        let addresses = (tx_data::REGISTER.address_of(buffer)..).step_by(4);
        for (address, word) in addresses.zip(frame.data_words()) {
            self.write(node, address, word);
        }
        let id = frame.id_word() | tx_id::SEND.mask();
        Access::write(tx_id::REGISTER.address_of(buffer), id)
    }

    pub(crate) fn send_from(&mut self, node: usize, buffer: usize, text: &str, attempts: u32) {
        let request = self.load(node, buffer, text, attempts);
        self.access(node, request);
    }

    pub(crate) fn send(&mut self, node: usize, text: &str) {
        self.send_from(node, 0, text, 0);
    }

    pub(crate) fn send_once(&mut self, node: usize, text: &str) {
        self.send_from(node, 0, text, 1);
    }

    /// Has the first nodes start one frame each at the same clock.
    pub(crate) fn send_together(&mut self, texts: &[&str], attempts: u32) {
        let load = |(node, text): (usize, &&str)| self.load(node, 0, text, attempts);
        let requests: Vec<_> = texts.iter().enumerate().map(load).collect();
        for (node, request) in self.nodes.iter_mut().zip(requests) {
            node.inputs.access = Some(request);
        }
        self.until(|bus| bus.nodes[0].outputs.ack);
        for node in &mut self.nodes {
            node.inputs.access = None;
        }
        self.clock();
    }

    /// Empties `node`'s FIFO.
    pub(crate) fn received(&mut self, node: usize) -> Vec<Frame> {
        let mut frames = Vec::new();
        while status::RX_READY.is_set(self.read(node, status::ADDRESS)) {
            let [_, id, control] = [(); 3].map(|()| self.read(node, rx_data::ADDRESS));
            frames.push(Frame::from_words(id, control, || {
                self.read(node, rx_data::ADDRESS)
            }));
        }
        frames
    }

    /// Lets the bus settle, and checks what `node` has stored.
    #[track_caller]
    pub(crate) fn expect_received(&mut self, node: usize, texts: &[&str]) {
        self.settle();
        let expected: Vec<_> = texts.iter().map(|text| frame(text)).collect();
        assert_eq!(self.received(node), expected);
    }

    pub(crate) fn flagged(&mut self, node: usize, flag: BitField) -> bool {
        flag.is_set(self.read(node, irq_status::ADDRESS))
    }

    pub(crate) fn last_error(&mut self, node: usize) -> Option<(ErrorKind, Field, u32)> {
        let word = self.read(node, last_error::ADDRESS);
        Some((
            ErrorKind::from_code(last_error::KIND.get(word))?,
            Field::from_code(last_error::FIELD.get(word))?,
            last_error::BIT.get(word),
        ))
    }

    /// PENDING, SENT and FAILED.
    pub(crate) fn tx_status(&mut self, node: usize) -> [u32; 3] {
        let word = self.read(node, tx_status::ADDRESS);
        [tx_status::PENDING, tx_status::SENT, tx_status::FAILED].map(|field| field.get(word))
    }

    /// Adds 8 to node 0's TEC for each of `frames` frames that it ruins.
    pub(crate) fn raise_tec(&mut self, frames: usize) {
        for _ in 0..frames {
            self.send_once(0, "555#");
            self.run_to(0, Field::Sof, 0);
            self.force(0, RECESSIVE, 1);
            self.settle();
        }
    }
}

/// The levels of a frame up to its CRC delimiter.
pub(crate) fn levels(text: &str) -> Vec<bool> {
    canforge_model::wire::encode(&frame(text))
        .bits()
        .iter()
        .by_vals()
        .collect()
}

/// The levels of a frame before the first bit of `field`.
pub(crate) fn levels_before(text: &str, field: Field) -> Vec<bool> {
    let end = canforge_model::wire::encode(&frame(text))
        .index_of(field, 0)
        .unwrap();
    levels(text)[..end].to_vec()
}
