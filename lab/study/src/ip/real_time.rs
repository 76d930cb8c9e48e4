//! The delay that a saturating transfer adds to a periodic frame.

use canforge_analysis::response_time::Bus;
use canforge_formats::Error;
use canforge_sim::scenario::{MessageSpec, NodeSpec};
use canforge_sim::{Engines, Run, Summary, Time};
use canforge_stack::{Frame, StandardId};
use rayon::prelude::*;
use serde::Serialize;

use super::Options;
use super::bench::Case;
use crate::{Axis, Chart, Series};

const RELEASES: u64 = 250;
/// A prime, and longer than any fragment.
const PERIOD_BITS: u64 = 809;
/// Lets the connection open first.
const OFFSET_BITS: u64 = 4000;

/// The latency of an 8-byte frame, from its release to the end of its EOF.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RealTimeDelay {
    /// It comes from the node that sends the transfer, and not from a third.
    pub same_node: bool,
    /// The shortest latency on an idle bus.
    pub idle_us: f64,
    /// What the transfer adds on average.
    pub mean_added_us: f64,
    /// The most that it adds.
    pub max_added_us: f64,
    /// The longest that one fragment can hold the bus.
    pub fragment_us: f64,
    /// The load of the bus with the transfer, from 0 to 1.
    pub bus_load: f64,
    /// What it added to each release, in ascending order.
    #[serde(skip)]
    added_us: Vec<f64>,
}

pub(super) fn measure(options: &Options) -> Result<Vec<RealTimeDelay>, Error> {
    let fragment = match options.bus.data_bitrate {
        Some(_) => Frame::fd(StandardId::MAX, &[0; Frame::MAX_FD_BYTES], true)?,
        None => Frame::classic(StandardId::MAX, &[0; Frame::MAX_CLASSIC_BYTES])?,
    };
    let bus = Bus::new(options.bus.bitrate).data_bitrate(options.bus.data_bitrate);
    let row = |same_node| {
        let (idle, _) = latencies(options, same_node, 0)?;
        let (loaded, summary) = latencies(options, same_node, u32::MAX.into())?;
        let idle_us = idle.first().copied().unwrap_or(f64::NAN);
        let added_us = Vec::from_iter(loaded.iter().map(|latency| latency - idle_us));
        Ok(RealTimeDelay {
            same_node,
            idle_us,
            mean_added_us: added_us.iter().sum::<f64>() / added_us.len() as f64,
            max_added_us: added_us.last().copied().unwrap_or(f64::NAN),
            fragment_us: bus.frame_time_ns(&fragment) as f64 / 1e3,
            bus_load: summary.bus_load,
            added_us,
        })
    };
    [false, true].into_par_iter().map(row).collect()
}

/// In ascending order, beside a transfer of so many `bytes`.
fn latencies(options: &Options, same_node: bool, bytes: u64) -> Result<(Vec<f64>, Summary), Error> {
    let bits = |count: u64| Time::from_secs(count) / options.bus.bitrate.into();
    let mut message = MessageSpec::periodic("100#0123456789ABCDEF".parse()?, bits(PERIOD_BITS));
    (message.offset, message.count) = (Some(bits(OFFSET_BITS)), Some(RELEASES));
    let mut scenario = Case::new(bytes).scenario(options);
    scenario.duration = bits(OFFSET_BITS + (RELEASES + 1) * PERIOD_BITS);
    if !same_node {
        scenario.nodes.insert(0, NodeSpec::new("controller"));
    }
    scenario.nodes[0].messages.push(message);

    let mut latencies = Vec::new();
    let mut run = Run::new(&scenario, Engines::new(options.engine))?;
    run.on_record(|record| latencies.push((record.ended - record.released).as_micros_f64()));
    let summary = run.finish().map_err(Error::new)?;
    latencies.sort_by(f64::total_cmp);
    Ok((latencies, summary))
}

pub(super) fn chart(rows: &[RealTimeDelay]) -> Chart {
    let (x, y) = (
        Axis::linear("share of the frames (%)"),
        Axis::linear("added delay (us)"),
    );
    let mut chart = Chart::new(
        "ip-real-time",
        "What saturating TCP adds to a real-time frame",
        x,
        y,
    );
    for row in rows {
        let last = row.added_us.len().saturating_sub(1);
        let at = |percent: usize| Some((percent as f64, *row.added_us.get(last * percent / 100)?));
        let label = if row.same_node {
            "from the TCP sender"
        } else {
            "from a third node"
        };
        chart = chart.with(Series::measured(label, (0..=100).step_by(5).filter_map(at)));
    }
    let bound = rows.first().map_or(f64::NAN, |row| row.fragment_us);
    chart.with(Series::predicted(
        "one fragment",
        [(0.0, bound), (100.0, bound)],
    ))
}
