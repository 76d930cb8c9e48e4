//! The RTL beside the reference model, compared at every clock.

mod chaos;
mod mrmc;
mod random;
mod traffic;
mod vectors;
mod xr;
