//! Stories of the PCEP server, on a federation in virtual time.

mod constraints;
mod harness;
mod initiation;
mod instances;
pub mod messages;
mod model;
mod regeneration;
mod requests;
mod stateful;
mod tunnels;
