//! lightfed against other people's programs. `tests/interop/run` starts this inside namespaces of its own.
#![allow(clippy::unwrap_used, clippy::panic)]

mod deploy;
mod gmpls;
mod gnpy;
mod pcep;
#[allow(dead_code)]
#[path = "../cli/support.rs"]
mod support;
mod tools;
mod web;
