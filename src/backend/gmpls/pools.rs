//! How many of a node's regenerators the engine is given.
//!
//! The engine books those of its own lightpaths. Any more that the node reports as in use serve
//! something else, or are stuck, and are left out of its pool.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::crankback::Crankback;
use crate::domain::Domain;
use crate::ospf::{Database, NodeAdvert};
use crate::time::Time;
use crate::topology::{NodeSpec, Pool};

/// An LSA may lag this far behind a release. Without the wait, a lightpath that is being restored
/// could not have its own regenerator again.
const FLOODING_TIME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Pools {
    /// The nodes that report more regenerators in use than the engine has booked.
    excesses: BTreeMap<Ipv4Addr, Excess>,
}

#[derive(Clone, Copy, PartialEq)]
enum Excess {
    DoubtedUntil(Time),
    Believed,
}

impl Pools {
    /// Sets the pool of each node whose agent is heard. It is never smaller than what is booked.
    pub fn update(
        &mut self,
        now: Time,
        domain: &Domain,
        database: &Database,
        crankback: &Crankback,
        nodes: &mut BTreeMap<Ipv4Addr, NodeSpec>,
    ) {
        let before = std::mem::take(&mut self.excesses);
        for advert in database.nodes().into_values() {
            let address = advert.address;
            let booked = booked_at(domain, address);
            let excess = u32::from(advert.regenerators_in_use).saturating_sub(booked);
            let mut count = u32::from(advert.regenerators);
            if excess > 0 {
                let state = Excess::after(before.get(&address).copied(), now);
                self.excesses.insert(address, state);
                if state == Excess::Believed {
                    count = count.saturating_sub(excess);
                }
            }
            if crankback.is_pool_closed(address) {
                count = 0;
            }
            if let Some(node) = nodes.get_mut(&address) {
                node.regenerators = pool_of(advert, count.max(booked));
            }
        }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        let doubts = self.excesses.values().filter_map(|excess| match excess {
            Excess::DoubtedUntil(time) => Some(*time),
            Excess::Believed => None,
        });
        doubts.min()
    }
}

impl Excess {
    fn after(before: Option<Self>, now: Time) -> Self {
        match before {
            None => Self::DoubtedUntil(now + FLOODING_TIME),
            Some(Self::DoubtedUntil(time)) if now < time => Self::DoubtedUntil(time),
            Some(_) => Self::Believed,
        }
    }
}

fn booked_at(domain: &Domain, address: Ipv4Addr) -> u32 {
    let mut pools = domain.pools();
    let pool = pools.find(|pool| domain.address_of(pool.node) == Some(address.into()));
    pool.map_or(0, |pool| pool.used)
}

fn pool_of(advert: &NodeAdvert, count: u32) -> Pool {
    let tunes = &advert.regenerator_tunes;
    Pool {
        tunes: (count > 0 && !tunes.is_empty()).then(|| tunes.clone()),
        ..Pool::of(count)
    }
}
