//! Keeps the engine's network in line with OSPF's link-state database.
//!
//! A link is down only when a node says that it has lost the signal. One that merely goes
//! unreported, as when ospfd or an agent restarts, keeps its lightpaths and takes no new ones.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::crankback::Crankback;
use super::freshness::Freshness;
use super::network::{known_nodes, links_of, network_of, peer_names, settings_with};
use super::output::Output;
use super::pools::Pools;
use super::settings::Settings;
use crate::domain::{Domain, Light, LinkState};
use crate::ospf::{Database, FarEnd, ReportedLink};
use crate::rsvp::ErrorSpec;
use crate::service::Pce;
use crate::spectrum::SlotSet;
use crate::text::Name;
use crate::time::Time;
use crate::topology::{Network, write_network};

pub struct Discovery {
    /// This is `None` until ospfd has been heard from.
    database: Option<Database>,
    /// The nodes and links that the engine has been given.
    network: Network,
    /// The optical links that were reported since the PCE started. They stay if they vanish.
    seen: FxHashSet<Name>,
    crankback: Crankback,
    freshness: Freshness,
    pools: Pools,
    /// The slots that were last reported as stuck on each link that has any.
    stuck: BTreeMap<Name, SlotSet>,
}

impl Discovery {
    pub fn new(stored: Network) -> Self {
        Self {
            database: None,
            network: stored,
            seen: FxHashSet::default(),
            crankback: Crankback::default(),
            freshness: Freshness::default(),
            pools: Pools::default(),
            stuck: BTreeMap::new(),
        }
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    pub fn set_database(&mut self, now: Time, mut database: Database) {
        self.freshness.remove_stale(now, &mut database);
        self.database = Some(database);
    }

    pub fn note_refusal(
        &mut self,
        now: Time,
        domain: &Domain,
        light: Light,
        error: Option<ErrorSpec>,
    ) {
        self.crankback.note_refusal(now, domain, light, error);
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        let timeouts = [self.crankback.next_end(), self.pools.poll_timeout()];
        timeouts.into_iter().flatten().min()
    }

    /// Gives the engine the network, if that has changed, and the state of each link.
    pub fn update_engine(
        &mut self,
        now: Time,
        pce: &mut Pce,
        settings: &Settings,
        outputs: &mut VecDeque<Output>,
    ) {
        self.crankback.forget_ended(now);
        let Some(database) = &self.database else {
            return;
        };

        let reported = reported_links(database, settings);
        let mut nodes = known_nodes(&self.network, database);
        self.pools
            .update(now, pce.domain(), database, &self.crankback, &mut nodes);
        self.warn_of_stuck_slots(&reported);
        for link in reported.iter().filter(|link| link.optical && link.complete) {
            self.seen.insert(link.fibre.name.clone());
        }
        let links = self.links_to_list(pce.domain(), &reported);
        let mut network = network_of(links.values(), nodes);
        network.grid = settings.engine.network.grid;

        if network != self.network {
            match pce.reconfigure(now, &settings_with(&settings.engine, &network)) {
                Ok(peers) => {
                    pce.remember_network(write_network(&network));
                    self.network = network;
                    outputs.extend(peers.into_iter().map(Output::BorderLinksChanged));
                }
                Err(reason) => {
                    tracing::warn!(%reason, "cannot take the network that OSPF describes");
                }
            }
        }
        for name in links.keys() {
            self.report_link(now, pce, name, &reported);
        }
    }

    fn warn_of_stuck_slots(&mut self, reported: &[ReportedLink]) {
        let with_stuck = reported.iter().filter(|link| !link.stuck.is_empty());
        let stuck: BTreeMap<Name, SlotSet> = with_stuck
            .map(|link| (link.fibre.name.clone(), link.stuck.clone()))
            .collect();
        for (link, slots) in stuck
            .iter()
            .filter(|(link, slots)| self.stuck.get(*link) != Some(slots))
        {
            tracing::warn!(link = link.as_str(), %slots, "a node cannot disconnect these slots; they stay barred");
        }
        self.stuck = stuck;
    }

    /// The links of the network: those that every end reports, and known ones that must stay.
    fn links_to_list(
        &self,
        domain: &Domain,
        reported: &[ReportedLink],
    ) -> BTreeMap<Name, ReportedLink> {
        let mut links = BTreeMap::new();
        for link in links_of(&self.network) {
            if self.seen.contains(&link.fibre.name) || is_in_use(domain, &link.fibre.name) {
                links.insert(link.fibre.name.clone(), link);
            }
        }
        let complete = reported.iter().filter(|link| link.complete);
        let (optical, standard): (Vec<_>, Vec<_>) = complete.partition(|link| link.optical);
        for link in optical {
            links.insert(link.fibre.name.clone(), link.clone());
        }
        // Nothing in a standard TE LSA from FRR tells a fibre from a packet link, and no agent
        // would signal over either. So such links count only in a domain without agents.
        let has_agents = reported.iter().any(|link| link.optical)
            || self
                .network
                .nodes
                .iter()
                .any(|node| node.transponders.is_some());
        for link in standard.into_iter().filter(|_| !has_agents) {
            links.insert(link.fibre.name.clone(), link.clone());
        }
        links
    }

    /// Tells the engine whether a link has light, and which of its slots the nodes cannot give.
    fn report_link(&self, now: Time, pce: &mut Pce, name: &Name, reported: &[ReportedLink]) {
        let reports = || reported.iter().filter(|link| link.fibre.name == *name);
        let state = if reports().any(|link| link.down) {
            Some(LinkState::Down)
        } else if reports().any(|link| link.complete && !link.is_unheard)
            && !self.crankback.is_closed(name)
        {
            Some(LinkState::Up)
        } else {
            None
        };
        let mut unavailable = self.crankback.barred_on(name);
        for link in reports() {
            unavailable |= &link.in_use;
        }
        pce.handle_link_report(now, name, state, unavailable);
    }
}

/// The database's links, without the border links that lead to no peer.
fn reported_links(database: &Database, settings: &Settings) -> Vec<ReportedLink> {
    let peers = peer_names(&settings.engine);
    let mut links = Vec::new();
    for mut link in database.links() {
        match &link.far {
            FarEnd::Node(_) => {}
            FarEnd::Domain(domain) if peers.contains(domain) => {}
            FarEnd::Domain(_) => continue,
            FarEnd::AutonomousSystem(number) => match settings.peers_by_as_number.get(number) {
                Some(peer) => link.far = FarEnd::Domain(peer.clone()),
                None => continue,
            },
        }
        links.push(link);
    }
    links
}

/// Whether a link carries a lightpath, or an operator has taken it out of service.
fn is_in_use(domain: &Domain, name: &Name) -> bool {
    domain.link_named(name).is_some_and(|link| {
        domain.slots_in_use(link) > 0 || domain.operator_link_state(link) != LinkState::Up
    })
}
