//! The highest clock on an iCE40 HX8K.

use std::collections::HashSet;
use std::thread;

use serde_json::Value;

use super::tools::{FlowError, Tool, ToolFolder};
use crate::Netlist;

const SEEDS: [u32; 3] = [1, 2, 3];

/// One placement and routing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The placer's seed.
    pub seed: u32,
    /// The highest clock.
    pub mhz: f64,
    /// The nets along the path that limits it, by the names of the signals nearest to them.
    pub critical_path: Vec<String>,
}

/// What nextpnr made of a design.
#[derive(Clone, Debug, PartialEq)]
pub struct SpeedReport {
    routes: Vec<Route>,
}

impl SpeedReport {
    /// One route for each seed from 1 to 3.
    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    /// The route with the median clock.
    pub fn median(&self) -> &Route {
        let mut routes = Vec::from_iter(&self.routes);
        routes.sort_by(|a, b| a.mhz.total_cmp(&b.mhz));
        routes[routes.len() / 2]
    }
}

impl Netlist {
    /// Runs Yosys's `synth_ice40`, then `nextpnr-ice40 --hx8k --package ct256` with seeds 1 to 3.
    pub fn speed(&self) -> Result<SpeedReport, FlowError> {
        let folder = &ToolFolder::new(self)?;
        folder.yosys(&format!("synth_ice40 -top {} -json ice40.json", self.name))?;
        let routes = thread::scope(|scope| {
            let runs = SEEDS.map(|seed| scope.spawn(move || route(folder, seed)));
            runs.map(|run| run.join().expect("routing does not panic"))
        });
        let routes = routes.into_iter().collect::<Result<_, _>>()?;
        Ok(SpeedReport { routes })
    }
}

fn route(folder: &ToolFolder, seed: u32) -> Result<Route, FlowError> {
    let file = format!("route{seed}.json");
    let arguments = format!(
        "--hx8k --package ct256 --json ice40.json --seed {seed} --report {file} \
         --timing-allow-fail --quiet"
    );
    folder.run(Tool::Nextpnr, arguments.split(' '))?;
    let report = folder.report(Tool::Nextpnr, &file)?;
    // A netlist has one clock.
    let clock = report["fmax"]
        .as_object()
        .and_then(|all| all.values().next());
    let mhz = clock.and_then(|clock| clock["achieved"].as_f64());
    Ok(Route {
        seed,
        mhz: mhz.ok_or(FlowError::Report(Tool::Nextpnr, "clock frequency"))?,
        critical_path: critical_path(&report).unwrap_or_default(),
    })
}

fn critical_path(report: &Value) -> Option<Vec<String>> {
    let mut paths = report["critical_paths"].as_array()?.iter();
    let clocked = paths.find(|path| path["from"] == path["to"] && path["from"] != "<async>")?;
    let steps = clocked["path"].as_array()?.iter();
    // Yosys names a net after a signal nearby and the cells between, as in `count_SB_LUT4_O`.
    let signals = steps.filter_map(|step| {
        let net = step["net"].as_str()?.split("_SB_").next()?;
        net.split(['$', '[']).next().filter(|name| !name.is_empty())
    });
    let mut seen = HashSet::new();
    let signals = signals.filter(|&name| seen.insert(name));
    Some(signals.map(str::to_owned).collect())
}
