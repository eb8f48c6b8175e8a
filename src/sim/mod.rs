//! The daemon's own engine in virtual time: traffic, measures, statistics and reports.

mod agenda;
mod carrier;
mod central;
mod control;
#[cfg_attr(not(test), allow(dead_code))]
mod disk;
mod distributed;
mod experiment;
#[cfg(test)]
pub mod promises;
mod replication;
pub mod report;
mod results;
mod statistics;
mod traffic;
#[cfg_attr(not(test), allow(dead_code))]
mod world;

#[cfg(test)]
mod tests;

pub use distributed::LinkDelay;
pub use experiment::{Contender, Experiment, Network, Parameters};
pub use results::Point;
#[cfg(test)]
pub use world::{Conditions, World};
