//! What a report holds, and what a browser makes of it.

mod browser;
mod content;
mod support;
