//! An experiment's settings as JSON.

use serde_json::{Value, json};

use crate::federation::Scheme;
use crate::sim::experiment::Experiment;
use crate::sim::model::NamedTopology;

/// All that it takes to get the same results again. `traffic` names the traffic matrix's file.
pub fn settings(experiment: &Experiment, traffic: Option<&str>) -> Value {
    let parameters = &experiment.parameters;
    let topologies: Vec<Value> = experiment.topologies.iter().map(describe).collect();
    let optics = experiment
        .topologies
        .first()
        .map(|first| &first.topology.optics);
    let loads = &parameters.loads;
    let warm_ups: Vec<u64> = loads
        .iter()
        .map(|load| parameters.warm_up_at(*load))
        .collect();
    let federated = Scheme::Federated.tuning(&parameters.overrides);
    let paper = Scheme::Paper.tuning(&parameters.overrides);
    let obgp = Scheme::Obgp.tuning(&parameters.overrides);
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "seed": parameters.seed,
        "topologies": topologies,
        "traffic": traffic.unwrap_or("uniform"),
        "schemes": parameters.strategies,
        "loads": loads,
        "wavelengths": parameters.grid.slots,
        "spacing_ghz": parameters.grid.width_ghz(1),
        "optics": optics,
        "single_domain": parameters.single_domain,
        "routing": parameters.routing,
        "signals": parameters.signals,
        "signalling": parameters.signalling,
        "calls": parameters.calls,
        "warm_up": warm_ups,
        "replications": parameters.replications,
        "holding_time": parameters.holding.mean_seconds,
        "holding_time_truncated": parameters.holding.truncated,
        "direction": parameters.direction,
        "link_delay": parameters.link_delay.to_string(),
        "failures": parameters.failures,
        "rounds": federated.detours,
        "first_round_skipped_within": federated.near,
        "backtracks": {"federated": federated.backtracks, "paper": paper.backtracks},
        "obgp_timer": obgp.update_period.map(|period| period.as_secs_f64()),
    })
}

fn describe(NamedTopology { name, topology, .. }: &NamedTopology) -> Value {
    json!({
        "name": name,
        "nodes": topology.sites.len(),
        "links": topology.edges.len(),
        "pool_size": topology.core_regenerators,
    })
}
