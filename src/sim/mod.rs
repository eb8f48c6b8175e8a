//! The daemon's own engine in virtual time: traffic, measures, statistics and reports.

mod agenda;
mod carrier;
mod central;
mod control;
mod demand;
mod disk;
mod distributed;
mod experiment;
mod failures;
pub mod faults;
mod prepared;
pub mod promises;
mod replication;
pub mod report;
mod results;
pub mod services;
mod statistics;
mod traffic;
mod world;

#[cfg(test)]
mod tests;

pub use demand::Signals;
pub use distributed::{LinkDelay, Signalling};
pub use experiment::{Contender, Experiment, Network, Parameters};
pub use failures::Failures;
pub use results::Point;
pub use traffic::Holding;
pub use world::{Conditions, World};
