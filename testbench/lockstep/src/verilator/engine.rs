//! A verilated core, loaded as a shared library.

#![allow(unsafe_code, reason = "Verilator's output is C++")]

use std::collections::HashMap;
use std::ffi::c_void;
use std::io;
use std::sync::{LazyLock, Mutex, PoisonError};

use canforge_engine::{Engine, Inputs, Observation, Outputs, Preset};
use libloading::Library;

use crate::pins;

/// The functions of `library.cpp`.
#[derive(Clone, Copy, Debug)]
struct Functions {
    new: unsafe extern "C" fn() -> *mut c_void,
    delete: unsafe extern "C" fn(*mut c_void),
    clock: unsafe extern "C" fn(*mut c_void, u64, bool, u32) -> u64,
}

impl Functions {
    fn of(preset: Preset) -> io::Result<Self> {
        static LOADED: LazyLock<Mutex<HashMap<Preset, Functions>>> = LazyLock::new(Mutex::default);
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(functions) = loaded.get(&preset) {
            return Ok(*functions);
        }
        let path = super::build(preset, include_str!("library.cpp"), &["-shared"])?;
        // SAFETY: the library is `library.cpp`, which has these signatures, and is never unloaded.
        let load = || unsafe {
            let library = Box::leak(Box::new(Library::new(&path)?));
            Ok::<_, libloading::Error>(Self {
                new: *library.get(b"core_new")?,
                delete: *library.get(b"core_delete")?,
                clock: *library.get(b"core_clock")?,
            })
        };
        Ok(*loaded
            .entry(preset)
            .or_insert(load().map_err(io::Error::other)?))
    }
}

/// The exported Verilog of a preset, run by Verilator.
///
/// It has pins only: [`observe`](Engine::observe) always gives the default.
#[derive(Debug)]
pub struct Verilated {
    functions: Functions,
    instance: *mut c_void,
}

impl Verilated {
    /// A core at power-up. The first one of an export takes some seconds to build; the result is
    /// kept in `target/cosim`.
    ///
    /// # Errors
    ///
    /// If `verilator` or `g++` is missing or fails.
    pub fn new(preset: Preset) -> io::Result<Self> {
        let functions = Functions::of(preset)?;
        // SAFETY: `core_new` has no precondition.
        let instance = unsafe { (functions.new)() };
        Ok(Self {
            functions,
            instance,
        })
    }
}

impl Engine for Verilated {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let (clock, host_side) = (self.functions.clock, pins::host_side(inputs));
        // SAFETY: `instance` came from this library's `core_new`, and only `drop` deletes it.
        pins::outputs(unsafe { clock(self.instance, host_side, inputs.can_rx, inputs.timestamp) })
    }

    fn observe(&self) -> Observation {
        Observation::default()
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        // SAFETY: as in `clock`.
        unsafe { (self.functions.delete)(self.instance) }
    }
}
