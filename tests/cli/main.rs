//! The built binary, as a user runs it.
#![allow(clippy::unwrap_used, clippy::panic)]

mod failures;
mod lab;
mod lightpaths;
mod operations;
mod services;
mod setup;
mod simulate;
mod support;
