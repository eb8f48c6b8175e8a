//! Random settings for the PCEs of a fault simulation.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::action::OptionalFaults;
use super::topology::random_topology;
use crate::domain::{Algorithm, Assignment, Routing};
use crate::federation::{Capabilities, Random, Settings, Tuning};
use crate::spectrum::{Grid, SlotSet};
use crate::text::{DomainId, Problem};
use crate::topology::{Network, Pool};

/// Each peer may advertise this many routes for each domain that there is, so a flood is quick.
pub const ROUTES_PER_DOMAIN: usize = 3;

/// The settings of 3 to 6 domains or, now and then, of up to 30. The grid is so small that requests
/// often meet.
pub fn random_settings(
    random: &mut Random,
    faults: OptionalFaults,
) -> Result<Vec<Settings>, Problem> {
    let most = if random.random_bool(0.02) { 30 } else { 6 };
    let domains = random.random_range(3..=most);
    let grid = Grid {
        slots: random.random_range(2..=8),
        ..Grid::default()
    };
    let mut topology = random_topology(random, domains)?;
    topology.optics.span_km = Some(20.0);
    let mut settings = Vec::new();
    for (site, mut network) in topology.sites.iter().zip(topology.networks(grid)?) {
        limit_equipment(random, &mut network);
        if faults.unlike_grids {
            network.grid = grid_unlike(random, grid);
        }
        let is_old = faults.old_releases && random.random_bool(0.4);
        if faults.pools && !is_old {
            add_pools(random, &mut network);
        }
        let tuning = Tuning {
            routing: random_routing(random),
            ..Tuning::default()
        };
        let mut own = Settings::open(site.name.clone(), network, tuning);
        if is_old {
            own.capabilities = Capabilities::NONE;
        }
        settings.push(own);
    }
    let names: Vec<DomainId> = settings.iter().map(|own| own.domain.clone()).collect();
    for own in &mut settings {
        for (_, policy) in &mut own.peers {
            policy.max_routes = ROUTES_PER_DOMAIN * domains;
        }
        if faults.policies {
            lower_limits(random, own, &names);
        }
    }
    Ok(settings)
}

/// These stay as they are through reloads.
fn lower_limits(random: &mut Random, settings: &mut Settings, domains: &[DomainId]) {
    for (_, policy) in &mut settings.peers {
        policy.max_requests = random.random_range(1..4);
        policy.max_holds = random.random_range(1..4);
    }
    if random.random_bool(0.3) {
        settings.acceptance.sources = Some(some_of(random, domains));
    }
    if random.random_bool(0.3) {
        settings.acceptance.default_quota = Some(random.random_range(1..3));
    }
}

pub fn change_policies(random: &mut Random, settings: &mut Settings, domains: &[DomainId]) {
    for (_, policy) in &mut settings.peers {
        policy.transit = random.random_bool(0.2).then(|| some_of(random, domains));
        policy.quota = random.random_bool(0.2).then(|| random.random_range(0..3));
        policy.max_regenerators = random.random_bool(0.2).then(|| random.random_range(0..2));
        policy.preference = random.random_range(0..2);
        // This ends the session.
        if random.random_bool(0.1) {
            policy.max_routes += 1;
        }
    }
}

fn some_of(random: &mut Random, domains: &[DomainId]) -> Vec<DomainId> {
    let some = domains.iter().filter(|_| random.random_bool(0.6));
    some.cloned().collect()
}

/// Makes transponders, grooming ports and splitters scarce, each at one node.
fn limit_equipment(random: &mut Random, network: &mut Network) {
    let nodes = &mut network.nodes;
    nodes[0].transponders = random.random_bool(0.2).then_some(2);
    nodes[1].ports = Some(random.random_range(1..4));
    nodes[2].fan_out = Some(random.random_range(1..3));
}

/// Most have some channels in common with this grid of 50 GHz, and a few have none.
fn grid_unlike(random: &mut Random, usual: Grid) -> Grid {
    let (spacing_mhz, slots) = match random.random_range(0..6) {
        0 => (100_000, usual.slots.div_ceil(2)),
        1 => (12_500, 5 * usual.slots),
        2 => (25_000, 2 * usual.slots + 1),
        _ => (50_000, usual.slots + random.random_range(0..3)),
    };
    let first_mhz = match random.random_range(0..8) {
        0 => 187_000_000,
        1..4 => usual.first_mhz - 100_000,
        _ => usual.first_mhz,
    };
    Grid {
        slots,
        spacing_mhz,
        first_mhz,
    }
}

/// Small pools at the hidden nodes, so that a message which told where they are would name one.
fn add_pools(random: &mut Random, network: &mut Network) {
    let slots = network.grid.slots;
    for node in network.nodes.iter_mut().filter(|node| !node.endpoint) {
        node.regenerators = Pool {
            count: random.random_range(0..3),
            tunes: random
                .random_bool(0.2)
                .then(|| SlotSet::range(slots / 2, slots)),
            modes: None,
        };
    }
    for border in &mut network.borders {
        let has_pool = network.nodes[border.node].regenerators.count > 0;
        border.fibre.must_regenerate = has_pool && random.random_bool(0.15);
    }
}

fn random_routing(random: &mut Random) -> Routing {
    let algorithm = if random.random_bool(0.2) {
        Algorithm::Ksp
    } else {
        Algorithm::Aure
    };
    Routing {
        algorithm,
        assignment: Assignment::ALL.choose(random).copied().unwrap_or_default(),
        k: 3,
        live: random.random(),
        ..Routing::default()
    }
}
