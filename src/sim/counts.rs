//! What one replication counts.

use std::time::Duration;

use super::network::{ControlLoad, Outages, Outcome};
use super::traffic::Call;
use crate::domain::{Domain, LinkId, Need, Way};
use crate::federation::Cause;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counts {
    pub calls: u64,
    /// By [`Cause`].
    blocked: [u64; Cause::BOUND],
    pub bandwidth_offered: f64,
    pub bandwidth_blocked: f64,
    /// The calls that had a backtrack, carried or not.
    pub backtracked: u64,
    /// The calls that were carried after a backtrack.
    pub carried_after_backtrack: u64,
    /// These four are summed over the calls that were carried.
    pub backtracks_of_carried: u64,
    pub domains: u64,
    pub regenerators: u64,
    pub set_up: Duration,
    /// How often the topology's edges were sampled.
    pub samples: u64,
    /// Summed over the samples and the edges.
    pub slots_seen_in_use: u64,
    /// Summed over the samples and the fibres, if channels can be wider than a slot.
    pub fragmentation: f64,
    /// These two are summed over the samples and the pools.
    pub regenerators_seen: u64,
    pub regenerators_seen_in_use: u64,
    /// The share in use of the fullest pool, summed over the samples.
    pub fullest_pool: f64,
    pub outages: Outages,
    pub control: ControlLoad,
}

impl Counts {
    pub fn blocked_by(&self, cause: Cause) -> u64 {
        self.blocked[cause as usize]
    }

    pub fn total_blocked(&self) -> u64 {
        self.blocked.iter().sum()
    }

    pub fn carried(&self) -> u64 {
        self.calls - self.total_blocked()
    }

    pub fn add_call<L>(&mut self, call: &Call, bandwidth: f64, outcome: &Outcome<L>) {
        let backtracked = u64::from(outcome.backtracks > 0);
        self.calls += 1;
        self.bandwidth_offered += bandwidth;
        self.backtracked += backtracked;
        match &outcome.result {
            Ok(carried) => {
                self.carried_after_backtrack += backtracked;
                self.backtracks_of_carried += u64::from(outcome.backtracks);
                self.domains += carried.domains as u64;
                self.regenerators += u64::from(carried.regenerators);
                self.set_up += outcome.time.since(call.arrival);
            }
            Err(cause) => {
                self.blocked[*cause as usize] += 1;
                self.bandwidth_blocked += bandwidth;
            }
        }
    }

    /// Takes a sample of how full the edges are.
    pub fn sample_use<'a>(&mut self, edges: impl Iterator<Item = (&'a Domain, LinkId)>) {
        self.samples += 1;
        for (domain, link) in edges {
            self.slots_seen_in_use += domain.slots_in_use(link) as u64;
        }
    }

    /// Adds to the last sample how full the pools are.
    pub fn sample_pools<'a>(&mut self, domains: impl Iterator<Item = &'a Domain>) {
        let mut fullest: f64 = 0.0;
        for report in domains.flat_map(Domain::pools) {
            self.regenerators_seen += u64::from(report.pool.count);
            self.regenerators_seen_in_use += u64::from(report.used);
            fullest = fullest.max(f64::from(report.used) / f64::from(report.pool.count));
        }
        self.fullest_pool += fullest;
    }

    /// Adds to the last sample how broken up the free spectrum is.
    pub fn sample_fragmentation<'a>(&mut self, edges: impl Iterator<Item = (&'a Domain, LinkId)>) {
        for (domain, link) in edges {
            let of_fibre = |way| domain.free(link, way, Need::LEAST).fragmentation();
            self.fragmentation += of_fibre(Way::Out) + of_fibre(Way::In);
        }
    }
}
