//! A synthetic log with the identifiers, lengths and periods of the paper's Table 1. The values are our own.

use std::f64::consts::TAU;

use canforge_sim::Random;
use canforge_stack::Frame;

const TICK_MS: i64 = 10;
const FLIGHT_MS: i64 = 100_000;

/// A 16-bit value, sent high byte first: its centre, the size of its slow swing, and that of its noise.
type Signal = [f64; 3];

/// Each message's identifier, period in milliseconds, and signals.
const MESSAGES: [(u32, i64, &[Signal]); 6] = [
    // Acceleration, rate of turn, magnetic field and tilt, each for z, y and x.
    (
        276,
        10,
        &[
            [1000.0, 200.0, 100.0],
            [0.0, 200.0, 100.0],
            [0.0, 200.0, 100.0],
        ],
    ),
    (260, 10, &[[0.0, 500.0, 150.0]; 3]),
    (
        86,
        10,
        &[[420.0, 60.0, 8.0], [0.0, 250.0, 8.0], [100.0, 250.0, 8.0]],
    ),
    (
        133,
        10,
        &[[0.0, 1800.0, 5.0], [0.0, 250.0, 5.0], [0.0, 250.0, 5.0]],
    ),
    // Battery voltage; pressure and temperature.
    (258, 1000, &[[30_900.0, 10.0, 3.0]]),
    (36, 100, &[[8420.0, 6.0, 2.0], [2350.0, 10.0, 2.0]]),
];

/// A drone's flight of 100 seconds, as frames with their times in nanoseconds.
pub fn drone_log(seed: u64) -> impl Iterator<Item = (i64, Frame)> {
    let mut random = Random::new(seed, ("drone", "", 0));
    let ticks = (0..FLIGHT_MS / TICK_MS).map(|tick| tick * TICK_MS);
    let due = ticks.flat_map(|ms| {
        let due = MESSAGES
            .iter()
            .filter(move |(_, period, _)| ms % period == 0);
        due.map(move |message| (ms, message))
    });
    due.map(move |(ms, &(id, _, signals))| {
        let value = |(index, &[centre, swing, noise]): (usize, &Signal)| {
            let period_ms = 7000.0 + 4100.0 * index as f64 + 13.0 * f64::from(id);
            let slow = swing * (TAU * ms as f64 / period_ms).sin();
            let value = centre + slow + noise * (random.fraction() - random.fraction());
            (value.round() as i16).to_be_bytes()
        };
        let data = Vec::from_iter(signals.iter().enumerate().flat_map(value));
        let frame = Frame::id_from(id, false).and_then(|id| Frame::classic(id, &data));
        (ms * 1_000_000, frame.expect("Table 1 holds classic frames"))
    })
}
