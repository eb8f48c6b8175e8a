//! The daemon's own PCEs in virtual time.
//!
//! `federation` joins the PCEs by queues and gives them a clock. Three things drive it: an
//! [`Experiment`] offers it traffic and measures how it fares, [`services`] does the same for
//! circuits and trees, and [`faults`] breaks it at random and checks the [`promises`].
//!
//! An experiment makes a [`Model`] of each topology. In each `replication`, `traffic` and `cuts`
//! then meet a `network`, which the [`Strategy`] chooses. The `counts` of the replications become
//! a [`Point`], and [`report`] writes the points out.

mod agenda;
mod counts;
mod cuts;
mod experiment;
pub mod faults;
mod federation;
mod link_delay;
mod model;
mod network;
mod parameters;
pub mod promises;
mod random;
mod replication;
pub mod report;
mod results;
pub mod services;
mod statistics;
mod strategy;
mod traffic;

#[cfg(test)]
mod conversion_tests;
#[cfg(test)]
mod tests;

pub use cuts::Failures;
pub use experiment::Experiment;
#[cfg(test)]
pub use federation::{Conditions, Reception, SimulatedFederation, Snapshot};
pub use link_delay::LinkDelay;
pub use model::{Model, NamedTopology};
pub use parameters::{Parameters, Signalling};
pub use results::Point;
pub use strategy::Strategy;
pub use traffic::{Holding, Signals};
