//! Turns the words of a circuit into gates. The bits of a word go from the lowest.

use std::collections::HashMap;

use super::gates::{Bit, Gates, HIGH, LOW};
use crate::netlist::{Op, SignalId};
use crate::rust::circuit::Circuit;
use crate::rust::graph::{Form, NodeId};

pub(super) struct Slicer<'a> {
    pub(super) gates: &'a mut Gates,
    pub(super) circuit: &'a Circuit<'a>,
    /// The bits that stand for inputs and wires. Other stored signals get leaves of their own.
    pub(super) given: HashMap<SignalId, Vec<Bit>>,
    done: HashMap<NodeId, Vec<Bit>>,
}

impl<'a> Slicer<'a> {
    pub(super) fn new(
        gates: &'a mut Gates,
        circuit: &'a Circuit<'a>,
        given: HashMap<SignalId, Vec<Bit>>,
    ) -> Self {
        Self {
            gates,
            circuit,
            given,
            done: HashMap::new(),
        }
    }

    pub(super) fn signal(&mut self, signal: SignalId) -> Vec<Bit> {
        self.node(self.circuit.nodes[signal])
    }

    pub(super) fn node(&mut self, id: NodeId) -> Vec<Bit> {
        if let Some(bits) = self.done.get(&id) {
            return bits.clone();
        }
        let (node, operands) = (self.circuit.graph[id], self.circuit.graph.operands(id));
        let of = Vec::from_iter(operands.into_iter().map(|operand| self.node(operand)));
        let gates = &mut *self.gates;
        let mut bits = match node.form {
            Form::Constant(_) => Vec::new(),
            Form::Stored(signal) | Form::Wire(signal) => match self.given.get(&signal) {
                Some(bits) => bits.clone(),
                None => gates.word(signal, node.width),
            },
            Form::Not(_) => inverse(&of[0]),
            Form::Parity(_) => vec![of[0].iter().fold(LOW, |a, &b| gates.xor(a, b))],
            Form::Resize(_) => of[0].clone(),
            Form::Binary(op, ..) => binary(gates, op, &of[0], &of[1]),
            Form::Choice(..) => pairwise(&of[1], &of[2], |a, b| gates.choice(of[0][0], a, b)),
            Form::Read(..) => unreachable!("only the steps of a scalar task read a memory"),
        };
        bits.resize(node.width as usize, LOW);
        let (must, unknown) = (node.bounds.must, node.bounds.may ^ node.bounds.must);
        for (place, bit) in bits.iter_mut().enumerate() {
            if unknown >> place & 1 == 0 {
                *bit = Bit::constant(must >> place & 1 != 0);
            }
        }
        self.done.insert(id, bits.clone());
        bits
    }
}

fn inverse(word: &[Bit]) -> Vec<Bit> {
    word.iter().map(|&bit| !bit).collect()
}

fn pairwise(a: &[Bit], b: &[Bit], mut gate: impl FnMut(Bit, Bit) -> Bit) -> Vec<Bit> {
    a.iter().zip(b).map(|(&a, &b)| gate(a, b)).collect()
}

fn binary(gates: &mut Gates, op: Op, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    match op {
        Op::And => pairwise(a, b, |a, b| gates.and(a, b)),
        Op::Or => pairwise(a, b, |a, b| gates.or(a, b)),
        Op::Xor => pairwise(a, b, |a, b| gates.xor(a, b)),
        Op::Add => sum(gates, a, b, LOW).0,
        Op::Sub => sum(gates, a, &inverse(b), HIGH).0,
        Op::Lt => vec![!sum(gates, a, &inverse(b), HIGH).1],
        Op::Eq => {
            // From the top, so that comparisons with neighbouring constants share most gates.
            let same = pairwise(a, b, |a, b| !gates.xor(a, b)).into_iter();
            vec![same.rfold(HIGH, |all, same| gates.and(all, same))]
        }
        Op::Mul => product(gates, a, b),
        Op::Shl | Op::Shr => shift(gates, op, a, b),
        Op::Ne | Op::Le | Op::Gt | Op::Ge => unreachable!("the graph has only `Eq` and `Lt`"),
    }
}

/// The sum, and the carry out.
fn sum(gates: &mut Gates, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Vec<Bit>, Bit) {
    let bits = pairwise(a, b, |a, b| {
        let half = gates.xor(a, b);
        let sum = gates.xor(half, carry);
        carry = match a.min(b) {
            LOW => gates.and(a.max(b), carry),
            HIGH => gates.or(a.max(b), carry),
            _ => gates.choice(half, carry, a),
        };
        sum
    });
    (bits, carry)
}

fn product(gates: &mut Gates, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    let mut total = vec![LOW; a.len()];
    for (place, &factor) in b.iter().enumerate() {
        let mut row = vec![LOW; place];
        row.extend(a.iter().map(|&bit| gates.and(bit, factor)));
        total = sum(gates, &total, &row, LOW).0;
    }
    total
}

/// A barrel shifter, with a stage for each bit of `amount`.
fn shift(gates: &mut Gates, op: Op, word: &[Bit], amount: &[Bit]) -> Vec<Bit> {
    let mut word = word.to_vec();
    for (stage, &test) in amount.iter().enumerate() {
        // A shift by 64 already empties the widest word.
        let by = 1 << stage.min(6);
        let shifted = (0..word.len()).map(|place| {
            let from = match op {
                Op::Shl => place.checked_sub(by),
                _ => Some(place + by),
            };
            from.and_then(|from| word.get(from)).map_or(LOW, |&bit| bit)
        });
        word = pairwise(&Vec::from_iter(shifted), &word, |a, b| {
            gates.choice(test, a, b)
        });
    }
    word
}
