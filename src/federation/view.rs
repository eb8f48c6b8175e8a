//! The engine's state, as its own operator sees it.

use std::collections::BTreeMap;
use std::sync::Arc;

use ipnet::IpNet;

use super::message::Chain;
use super::{ConnectionId, Engine, Health, LightpathId, PeerId, Query, Scheme, Time, Violation};
use crate::domain::{Domain, Need, Segment, SegmentRecord, Way};
use crate::spectrum::Channel;
use crate::topology::{DomainId, Name};

/// A path from end to end, with this domain's part of it in full.
#[derive(Clone, Debug)]
pub struct Path {
    pub query: Arc<Query>,
    pub chain: Chain,
    pub channel: Channel,
    /// Known at the source.
    pub cost: Option<u64>,
    pub backtracks: u32,
    pub(super) segment: Segment,
}

/// From worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Releasing,
    Down,
    Orphaned,
    Active,
}

/// How far a connection has got in this domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg(test)]
pub enum Stage {
    Held,
    Lit,
    Releasing,
}

#[derive(Clone, Debug)]
pub struct PathReport {
    pub id: LightpathId,
    pub state: State,
    pub name: Option<Name>,
    pub path: Path,
}

pub struct PeerReport {
    pub id: PeerId,
    pub domain: DomainId,
    pub up: bool,
    pub links: Vec<Name>,
    /// Border links that this domain has and the peer does not know.
    pub unshared_links: Vec<Name>,
    pub routes: usize,
    /// In this session.
    pub route_messages_sent: u64,
    pub route_messages_received: u64,
    pub violations: BTreeMap<Violation, u64>,
}

pub struct RouteReport {
    pub destination: DomainId,
    pub chain: Chain,
    pub link: Name,
    /// The slots of the hint that are free on the link.
    pub free: usize,
    pub prefixes: Arc<[IpNet]>,
}

impl State {
    pub fn code(self) -> &'static str {
        match self {
            Self::Releasing => "releasing",
            Self::Down => "down",
            Self::Orphaned => "orphaned",
            Self::Active => "active",
        }
    }
}

impl Engine {
    pub fn name(&self) -> &DomainId {
        &self.name
    }

    pub fn scheme(&self) -> Scheme {
        self.tuning.scheme
    }

    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// Whether route changes are waiting to be sent.
    pub fn has_routes_to_send(&self) -> bool {
        self.routes.send_at != Time::NEVER
    }

    pub fn peer_name(&self, peer: PeerId) -> &DomainId {
        &self.peers[peer].name
    }

    pub fn segment(&self, path: &Path) -> SegmentRecord {
        self.domain.record(&path.segment)
    }

    pub fn peer_reports(&self) -> Vec<PeerReport> {
        let reports = self.peers.iter().map(|(id, peer)| {
            let session = peer.session.as_ref();
            let unshared =
                peer.configured.iter().filter(|link| session.is_some() && !peer.links().contains(link));
            PeerReport {
                id,
                domain: peer.name.clone(),
                up: session.is_some(),
                links: peer.configured.iter().map(|link| link.name.clone()).collect(),
                unshared_links: unshared.map(|link| link.name.clone()).collect(),
                routes: session.map_or(0, |session| session.routes),
                route_messages_sent: session.map_or(0, |session| session.route_messages_sent),
                route_messages_received: session.map_or(0, |session| session.route_messages_received),
                violations: peer.violations.clone(),
            }
        });
        let mut reports: Vec<_> = reports.collect();
        reports.sort_by(|a, b| a.domain.cmp(&b.domain));
        reports
    }

    /// One for each destination and border link, shortest first.
    pub fn route_reports(&self) -> Vec<RouteReport> {
        let mut reports = Vec::new();
        for (destination, known) in &self.routes.destinations {
            for route in &known.routes {
                reports.extend(route.hints.iter().filter_map(|(link, hint)| {
                    Some(RouteReport {
                        destination: destination.clone(),
                        chain: route.chain.clone(),
                        link: self.peers[route.peer].link_name(*link)?.clone(),
                        free: (hint & &self.domain.free(*link, Way::Out, &Need::LEAST)).len(),
                        prefixes: route.prefixes.clone(),
                    })
                }));
            }
        }
        reports
            .sort_by_cached_key(|route| (route.destination.clone(), route.chain.len(), route.link.clone()));
        reports
    }

    /// The lightpaths that start in, cross or end in this domain and pass the filter, by id. One that has
    /// two connections here, while it is re-routed, shows the better.
    pub fn path_reports(&self, wanted: impl Fn(LightpathId) -> bool) -> Vec<PathReport> {
        let releasing = self.releasing.iter().filter(|(id, _)| wanted(id.lightpath));
        let releasing = releasing
            .map(|(id, releasing)| (*id, self.report(*id, State::Releasing, &releasing.connection.path)));
        let lit = self.lit.iter().filter(|(id, lit)| lit.durable && wanted(id.lightpath));
        let mut reports: Vec<_> =
            lit.filter_map(|(id, _)| Some((*id, self.lit_report(*id)?))).chain(releasing).collect();
        reports.sort_by_key(|(id, report)| (id.lightpath, std::cmp::Reverse(report.state), id.instance));
        reports.dedup_by_key(|(id, _)| id.lightpath);
        reports.into_iter().map(|(_, report)| report).collect()
    }

    pub fn lit_report(&self, id: ConnectionId) -> Option<PathReport> {
        let lit = self.lit.get(&id)?;
        let state = match lit.overall_health() {
            Health::Sound => State::Active,
            Health::Orphaned => State::Orphaned,
            Health::Broken => State::Down,
        };
        Some(self.report(id, state, &lit.connection.path))
    }

    fn report(
        &self,
        ConnectionId { lightpath: id, .. }: ConnectionId,
        state: State,
        path: &Path,
    ) -> PathReport {
        let name = self.lightpaths.by_id.get(&id).and_then(|lightpath| lightpath.name.clone());
        PathReport { id, state, name, path: path.clone() }
    }

    #[cfg(test)]
    pub fn connections(&self) -> impl Iterator<Item = (ConnectionId, Stage, &Path)> {
        let held = self.holds.iter().map(|(id, hold)| (*id, Stage::Held, &hold.connection.path));
        let lit = self.lit.iter().map(|(id, lit)| (*id, Stage::Lit, &lit.connection.path));
        let releasing =
            self.releasing.iter().map(|(id, releasing)| (*id, Stage::Releasing, &releasing.connection.path));
        held.chain(lit).chain(releasing)
    }

    /// Checks that no slot here is booked twice, or marked as used by nothing.
    #[cfg(test)]
    pub fn audit(&self) -> Result<(), String> {
        let taken = self.connections().filter(|(_, stage, _)| *stage != Stage::Releasing);
        self.domain.audit(taken.map(|(_, _, path)| (&path.segment, path.channel, path.query.direction)))
    }

    /// How many other domains there is a route to.
    pub fn destination_count(&self) -> usize {
        self.routes.destinations.values().filter(|destination| !destination.routes.is_empty()).count()
    }

    pub fn lightpath_named(&self, name: &Name) -> Option<LightpathId> {
        self.lightpaths.by_name.get(name).copied()
    }
}
