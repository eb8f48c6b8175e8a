//! The measures of one strategy at one load, over its replications.
//!
//! The names of the measures are the JSON keys and the CSV columns. `docs/simulation.md` defines
//! each.

use std::collections::BTreeMap;

use serde::Serialize;

use super::counts::Counts;
use super::model::Model;
use super::parameters::Parameters;
use super::statistics::{Estimate, ratio};
use super::strategy::Strategy;
use crate::federation::Cause;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Point {
    pub topology: String,
    #[serde(rename = "scheme")]
    pub strategy: Strategy,
    pub load: f64,
    pub calls: u64,
    pub replications: u32,
    #[serde(flatten)]
    pub losses: Losses,
    #[serde(flatten)]
    pub backtracking: Backtracking,
    pub mean_chain_length: f64,
    pub link_utilisation: f64,
    pub setup_time_ms: f64,
    #[serde(flatten)]
    pub control: Control,
    #[serde(flatten)]
    pub restoration: Restoration,
    #[serde(flatten)]
    pub regeneration: Regeneration,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Regeneration {
    /// As the flag gave it. Pools in the topology's file do not count.
    pub pool_size: u32,
    pub regenerators_per_call: f64,
    pub regenerators_per_call_ci95: Option<f64>,
    pub pool_utilisation: f64,
    pub fullest_pool_utilisation: f64,
}

/// The calls that were blocked, and why.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Losses {
    pub blocking: f64,
    pub blocking_ci95: Option<f64>,
    pub blocking_by_cause: BTreeMap<&'static str, f64>,
    pub bandwidth_blocking: f64,
    pub bandwidth_blocking_ci95: Option<f64>,
    pub fragmentation: f64,
    pub stolen: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Backtracking {
    pub backtrack_probability: f64,
    pub backtrack_probability_ci95: Option<f64>,
    pub backtracks_per_backtracked_call: f64,
    pub any_backtrack_probability: f64,
}

/// The load on the control plane.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Control {
    pub messages_per_call: f64,
    pub messages_per_call_ci95: Option<f64>,
    pub requests_per_call: f64,
    pub updates_per_call: f64,
    pub route_entries_per_call: f64,
    pub bytes_per_call: f64,
    pub bytes_per_call_ci95: Option<f64>,
    pub interior_updates_per_call: f64,
    pub interior_updates_per_call_ci95: Option<f64>,
    pub interior_route_entries_per_call: f64,
    pub interior_bytes_per_call: f64,
    pub interior_bytes_per_call_ci95: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Restoration {
    pub lightpaths_cut: u64,
    pub restored_share: Option<f64>,
    pub restored_within_1s_share: Option<f64>,
    pub restoration_time_ms: Option<f64>,
}

/// The counts of each replication.
#[derive(Clone, Copy)]
struct Runs<'a>(&'a [Counts]);

impl Runs<'_> {
    fn estimate(self, measure: impl Fn(&Counts) -> f64) -> Estimate {
        Estimate::of(self.0.iter().map(measure))
    }

    fn per_call(self, count: impl Fn(&Counts) -> u64) -> Estimate {
        self.estimate(|run| ratio(count(run) as f64, run.calls as f64))
    }

    fn total(self, amount: impl Fn(&Counts) -> f64) -> f64 {
        self.0.iter().map(amount).sum()
    }

    /// How often a fibre was sampled. Each edge has two.
    fn fibre_samples(self, model: &Model) -> f64 {
        2.0 * model.topology.edges.len() as f64 * self.total(|run| run.samples as f64)
    }
}

impl Point {
    pub(super) fn new(
        model: &Model,
        parameters: &Parameters,
        strategy: Strategy,
        load: f64,
        counts: &[Counts],
    ) -> Self {
        let runs = Runs(counts);
        let carried = runs.total(|run| run.carried() as f64);
        let slots_seen = runs.fibre_samples(model) * f64::from(model.grid.slots);
        let slots_seen_in_use = runs.total(|run| run.slots_seen_in_use as f64);
        Self {
            topology: model.name.into(),
            strategy,
            load,
            calls: counts.iter().map(|run| run.calls).sum(),
            replications: parameters.replications,
            losses: Losses::new(model, parameters, runs),
            backtracking: Backtracking::new(runs),
            mean_chain_length: ratio(runs.total(|run| run.domains as f64), carried),
            link_utilisation: ratio(slots_seen_in_use, slots_seen),
            setup_time_ms: ratio(runs.total(|run| run.set_up.as_secs_f64() * 1e3), carried),
            control: Control::new(runs),
            restoration: Restoration::new(runs),
            regeneration: Regeneration::new(model, runs),
        }
    }

    /// Splits an experiment's points into those of each topology. No part is empty.
    pub fn by_topology(points: &[Self]) -> impl Iterator<Item = &[Self]> {
        points.chunk_by(|a, b| a.topology == b.topology)
    }
}

impl Losses {
    fn new(model: &Model, parameters: &Parameters, runs: Runs) -> Self {
        let blocking = runs.per_call(Counts::total_blocked);
        let blocked_by = |cause| runs.per_call(|run| run.blocked_by(cause)).mean;
        let by_cause = Cause::ALL.map(|cause| (cause.code(), blocked_by(cause)));
        let bandwidth = runs.estimate(|run| ratio(run.bandwidth_blocked, run.bandwidth_offered));
        let fragmentation = runs.total(|run| run.fragmentation);
        Self {
            blocking: blocking.mean,
            blocking_ci95: blocking.ci95,
            blocking_by_cause: by_cause.into(),
            bandwidth_blocking: bandwidth.mean,
            bandwidth_blocking_ci95: bandwidth.ci95,
            fragmentation: ratio(fragmentation, runs.fibre_samples(model)),
            stolen: parameters.signalling.map(|_| blocked_by(Cause::Contention)),
        }
    }
}

impl Backtracking {
    fn new(runs: Runs) -> Self {
        let probability = runs.per_call(|run| run.carried_after_backtrack);
        let calls = runs.total(|run| run.carried_after_backtrack as f64);
        let backtracks = runs.total(|run| run.backtracks_of_carried as f64);
        Self {
            backtrack_probability: probability.mean,
            backtrack_probability_ci95: probability.ci95,
            backtracks_per_backtracked_call: ratio(backtracks, calls),
            any_backtrack_probability: runs.per_call(|run| run.backtracked).mean,
        }
    }
}

impl Control {
    fn new(runs: Runs) -> Self {
        let messages = runs.per_call(|run| run.control.between_domains().messages);
        let entries = runs.per_call(|run| run.control.between_domains().entries);
        let bytes = runs.estimate(|run| run.control.between_domains().bytes_per(run.calls as f64));
        let interior_updates = runs.per_call(|run| run.control.interior.messages);
        let interior_entries = runs.per_call(|run| run.control.interior.entries);
        let interior_bytes = runs.estimate(|run| run.control.interior.bytes_per(run.calls as f64));
        Self {
            messages_per_call: messages.mean,
            messages_per_call_ci95: messages.ci95,
            requests_per_call: runs.per_call(|run| run.control.searches.messages).mean,
            updates_per_call: runs.per_call(|run| run.control.routes.messages).mean,
            route_entries_per_call: entries.mean,
            bytes_per_call: bytes.mean,
            bytes_per_call_ci95: bytes.ci95,
            interior_updates_per_call: interior_updates.mean,
            interior_updates_per_call_ci95: interior_updates.ci95,
            interior_route_entries_per_call: interior_entries.mean,
            interior_bytes_per_call: interior_bytes.mean,
            interior_bytes_per_call_ci95: interior_bytes.ci95,
        }
    }
}

impl Regeneration {
    fn new(model: &Model, runs: Runs) -> Self {
        let per_call = runs.estimate(|run| ratio(run.regenerators as f64, run.carried() as f64));
        let in_use = runs.total(|run| run.regenerators_seen_in_use as f64);
        let fullest = runs.total(|run| run.fullest_pool);
        Self {
            pool_size: model.topology.core_regenerators,
            regenerators_per_call: per_call.mean,
            regenerators_per_call_ci95: per_call.ci95,
            pool_utilisation: ratio(in_use, runs.total(|run| run.regenerators_seen as f64)),
            fullest_pool_utilisation: ratio(fullest, runs.total(|run| run.samples as f64)),
        }
    }
}

impl Restoration {
    fn new(runs: Runs) -> Self {
        let cut = runs.total(|run| run.outages.cut as f64);
        let restored = runs.total(|run| run.outages.restored as f64);
        let within_a_second = runs.total(|run| run.outages.restored_within_a_second as f64);
        let outage_ms = runs.total(|run| run.outages.time.as_secs_f64() * 1e3);
        let ratio_if_any = |amount, per| (per > 0.0).then(|| amount / per);
        Self {
            lightpaths_cut: cut as u64,
            restored_share: ratio_if_any(restored, cut),
            restored_within_1s_share: ratio_if_any(within_a_second, cut),
            restoration_time_ms: ratio_if_any(outage_ms, restored),
        }
    }
}
