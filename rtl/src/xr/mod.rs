//! CAN XR: replies inside another node's frame.
//!
//! `responder` has the registers and a row of `slot`s. `copier` holds their data fields and moves them a
//! byte at a time. In each slot, `reply_store` says what becomes of these bytes, and `window` says in which
//! bits of the frame it speaks.

mod copier;
mod reply_store;
pub(crate) mod responder;
mod slot;
mod window;
