//! The built binary, as a user runs it.
#![allow(clippy::unwrap_used, clippy::panic)]

mod lab;
mod lightpaths;
mod simulate;
mod support;
