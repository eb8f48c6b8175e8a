//! What a replication needs of the network that carries its calls.

use super::control::ControlLoad;
use super::outages::Outages;
use crate::domain::{Domain, LinkId};
use crate::federation::Cause;
use crate::sim::cuts::LinkChange;
use crate::sim::traffic::Call;
use crate::time::Time;

pub trait SimulatedNetwork {
    /// What it takes to release a lightpath.
    type Lightpath;

    /// Starts to set a call up, at its arrival time. Its outcome will have the same number.
    fn request(&mut self, number: u64, call: &Call);

    fn release(&mut self, now: Time, lightpath: Self::Lightpath);

    fn set_link(&mut self, now: Time, change: LinkChange);

    /// The topology's edges, each as a domain has it.
    fn edges(&self) -> impl Iterator<Item = (&Domain, LinkId)>;

    fn domains(&self) -> impl Iterator<Item = &Domain>;

    /// Runs until a request ends, or else up to `limit`.
    fn next_outcome(&mut self, limit: Time) -> Option<Outcome<Self::Lightpath>>;

    /// Returns what was sent and what was cut, and starts to count afresh.
    fn take_tallies(&mut self) -> Tallies;
}

/// How a call's request ended.
pub struct Outcome<L> {
    pub number: u64,
    pub time: Time,
    pub backtracks: u32,
    pub result: Result<Carried<L>, Cause>,
}

pub struct Carried<L> {
    pub lightpath: L,
    /// The length of its chain.
    pub domains: usize,
    pub regenerators: u8,
}

pub struct Tallies {
    pub control: ControlLoad,
    pub outages: Outages,
}
