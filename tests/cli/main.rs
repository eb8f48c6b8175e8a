//! The built binary, as a user runs it.
#![allow(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod causes;
mod failures;
mod fixtures;
mod gnpy_files;
mod lab;
mod lightpaths;
mod monitoring;
mod old_stores;
mod operations;
mod regeneration;
mod services;
mod setup;
mod simulate;
mod sovereignty;
mod support;
mod tutorials;
