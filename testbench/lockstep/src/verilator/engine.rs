//! A verilated core as an engine.

use std::collections::HashMap;
use std::io;
use std::sync::{LazyLock, Mutex, PoisonError};

use canforge_engine::{Engine, Inputs, Observation, Outputs, Preset};

use crate::library::{Library, LoadedCore};

fn library(preset: Preset) -> io::Result<Library> {
    static LOADED: LazyLock<Mutex<HashMap<Preset, Library>>> = LazyLock::new(Mutex::default);
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(library) = loaded.get(&preset) {
        return Ok(*library);
    }
    let path = super::build(preset, include_str!("library.cpp"), &["-shared"])?;
    Ok(*loaded.entry(preset).or_insert(Library::load(&path)?))
}

/// The exported Verilog of a preset, run by Verilator.
///
/// It has pins only: [`observe`](Engine::observe) always gives the default.
#[derive(Debug)]
pub struct Verilated(LoadedCore);

impl Verilated {
    /// A core at power-up. The first one of an export takes some seconds to build; the result is
    /// kept in `target/cosim`.
    ///
    /// # Errors
    ///
    /// If `verilator` or `g++` is missing or fails.
    pub fn new(preset: Preset) -> io::Result<Self> {
        Ok(Self(library(preset)?.core(0)))
    }
}

impl Engine for Verilated {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        self.0.clock(inputs)
    }

    fn observe(&self) -> Observation {
        self.0.observe()
    }
}
