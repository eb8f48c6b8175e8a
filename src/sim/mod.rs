//! The daemon's own engine in virtual time: traffic, measures, statistics and reports.

mod agenda;
mod carrier;
mod central;
mod control;
mod disk;
mod distributed;
mod experiment;
mod failures;
pub mod faults;
pub mod promises;
mod replication;
pub mod report;
mod results;
mod statistics;
mod traffic;
mod world;

#[cfg(test)]
mod tests;

pub use distributed::LinkDelay;
pub use experiment::{Contender, Experiment, Network, Parameters};
pub use failures::Failures;
pub use results::Point;
pub use world::{Conditions, World};
