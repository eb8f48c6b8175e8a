//! The placement of regenerators against brute force, on random federations whose interiors block.
//!
//! The limit is a mode's reach, so the brute force needs only the lengths in the network files. It
//! tries every way along the chain, one slot and one section at a time.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};

use super::with_reach;
use crate::domain::Quality;
use crate::federation::{Query, Random};
use crate::sim::faults::random_topology;
use crate::spectrum::{Direction, Slot};
use crate::tests::net::{Net, domains, query};
use crate::text::DomainId;
use crate::topology::Pool;

const SLOTS: Slot = 3;
const DOMAINS: usize = 4;
const REACH_KM: f64 = 32.0;

/// A node, with the position of its domain in the chain.
type Place = (usize, String);

/// One direction of a link that the chain allows.
struct Fibre {
    from: Place,
    to: Place,
    /// In microseconds.
    latency: u32,
    free: BTreeSet<Slot>,
}

struct Chain {
    fibres: Vec<Fibre>,
    free_pools: BTreeSet<Place>,
}

impl Chain {
    fn new(net: &Net, chain: &[DomainId]) -> Self {
        let mut fibres = Vec::new();
        let mut free_pools = BTreeSet::new();
        for (step, name) in chain.iter().enumerate() {
            let domain = net.pce(name.as_str()).domain();
            for fibre in domain.fibres() {
                let next = chain.get(step + 1).filter(|next| next.as_str() == fibre.to);
                let to = match next {
                    Some(next) => {
                        let nodes = net.pce(next.as_str()).domain().ends_of(&fibre.link);
                        (step + 1, nodes[0].to_string())
                    }
                    None if fibre.border => continue,
                    None => (step, fibre.to),
                };
                fibres.push(Fibre {
                    from: (step, fibre.from),
                    to,
                    latency: Quality::of(None, fibre.km).latency,
                    free: fibre.free.iter().collect(),
                });
            }
            let pools = domain.pools().filter(|pool| pool.free > 0);
            free_pools.extend(pools.map(|pool| (step, pool.node.to_string())));
        }
        Self { fibres, free_pools }
    }

    /// Where one section can end. Each domain rounds its part up to 10 µs.
    fn section_ends(&self, start: &Place) -> BTreeSet<Place> {
        let reach = Quality::of(None, Some(REACH_KM)).latency;
        let mut ends = BTreeSet::new();
        for slot in 0..SLOTS {
            let mut least: BTreeMap<&Place, u32> = BTreeMap::new();
            let mut open = vec![(start, 0_u32)];
            while let Some((place, latency)) = open.pop() {
                let is_best = least.get(place).is_none_or(|known| latency < *known);
                if !is_best || latency.next_multiple_of(10) > reach {
                    continue;
                }
                least.insert(place, latency);
                let onward = self.fibres.iter().filter(|fibre| fibre.from == *place);
                for fibre in onward.filter(|fibre| fibre.free.contains(&slot)) {
                    let mut latency = latency + fibre.latency;
                    if fibre.to.0 != place.0 {
                        latency = latency.next_multiple_of(10);
                    }
                    open.push((&fibre.to, latency));
                }
            }
            ends.extend(least.into_keys().cloned());
        }
        ends
    }

    fn fewest_regenerators(&self, source: Place, destination: &Place) -> Option<u8> {
        let mut starts = BTreeSet::from([source]);
        for count in 0..=self.free_pools.len() {
            let ends = starts.iter().flat_map(|start| self.section_ends(start));
            let ends: BTreeSet<Place> = ends.collect();
            if ends.contains(destination) {
                return Some(count as u8);
            }
            starts.extend(&ends & &self.free_pools);
        }
        None
    }
}

fn random_net(random: &mut Random) -> Net {
    let topology = random_topology(random, DOMAINS).unwrap();
    Net::new(&topology, SLOTS, |settings| {
        for node in &mut settings.network.nodes {
            node.regenerators = Pool::of(random.random_range(0..4));
        }
    })
}

/// A walk over border links, of one domain or more.
fn random_chain(net: &Net, random: &mut Random) -> Vec<DomainId> {
    let mut chain = domains(&format!("d{}", random.random_range(0..DOMAINS)));
    for _ in 0..2 * DOMAINS {
        let next = domains(&format!("d{}", random.random_range(0..DOMAINS))).remove(0);
        let last = net.pce(chain[chain.len() - 1].as_str());
        if !chain.contains(&next) && last.engine().peer_named(&next).is_some() {
            chain.push(next);
        }
    }
    chain.truncate(random.random_range(1..=DOMAINS));
    chain
}

#[test]
fn no_placement_on_the_chain_has_fewer_regenerators() {
    let mut counts = BTreeMap::new();
    for seed in 0..80 {
        let random = &mut Random::seed_from_u64(seed);
        let mut net = random_net(random);
        for _ in 0..12 {
            let via = random_chain(&net, random);
            let last = via.len() - 1;
            let fewest =
                Chain::new(&net, &via).fewest_regenerators((0, "a".into()), &(last, "b".into()));
            let query = Query {
                direction: Direction::OneWay,
                via: via.clone(),
                ..query(&format!("{}/a", via[0]), &format!("{}/b", via[last]))
            };
            let found = net.create_by(query, with_reach(REACH_KM));
            let found = found.ok().map(|lightpath| lightpath.path.regenerators());
            assert_eq!(found, fewest, "seed {seed}, by {via:?}");
            *counts.entry(found.map(|count| count.min(3))).or_insert(0) += 1;
        }
        // This adds up each section, and checks it against its limit.
        net.assert_promises();
    }
    let is_varied = counts.len() == 5 && counts.values().all(|count| *count >= 10);
    assert!(is_varied, "{counts:?}");
}
