//! The closed-form results, against figures worked out by hand or published.

mod events;
mod masks;
mod residual;
mod response_time;
