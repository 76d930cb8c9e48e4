//! The model against the protocol's rules and the behaviour pages in `docs`, through its pins alone.

mod bench;
mod buffers;
mod confinement;
mod driven;
mod errors;
mod fd;
mod frames;
mod injector;
mod interval;
mod mrmc;
mod random;
mod receiving;
mod refusals;
mod registers;
mod timing;
mod vectors;
mod wire_vectors;
mod xr;
