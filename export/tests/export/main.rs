//! The bus ports, the boards and the injector. The tests that need outside tools run the
//! `verilog` command, and are with the command line's.

mod abandoned;
mod board;
mod injector;
mod masters;
mod ports;
