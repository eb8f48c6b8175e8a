//! The engine's state, as its own operator, the PCEP server and the back end see it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use super::Engine;
use crate::domain::border_view::{BorderLink, BorderView};
use crate::federation::connection::ConnectionStage;
use crate::federation::model::{
    Capabilities, ConnectionId, HeadEnd, LightpathId, Path, PathOptions, PathReport, PeerId, Query,
    StoreId, Violation,
};
use crate::federation::peering::Peer;
use crate::federation::routing::RouteReport;
use crate::federation::scheme::Scheme;
use crate::spectrum::Grid;
use crate::text::{DomainId, Name};
use crate::time::Time;

pub struct PeerReport {
    pub id: PeerId,
    pub domain: DomainId,
    pub up: bool,
    /// Those that both sides have.
    pub capabilities: Capabilities,
    /// `None` while its session is down.
    pub grid: Option<Grid>,
    /// Zero while it is not known.
    pub round_trip: Duration,
    /// It failed a request, and is tried last until this time.
    pub suspect_until: Time,
    pub links: Vec<Name>,
    /// Border links that this domain has and the peer does not know.
    pub unshared_links: Vec<Name>,
    pub routes: usize,
    /// In this session.
    pub route_messages_sent: u64,
    /// In this session.
    pub route_messages_received: u64,
    pub violations: BTreeMap<Violation, u64>,
}

/// This PCE.
impl Engine {
    #[inline]
    pub fn name(&self) -> &DomainId {
        &self.local.name
    }

    pub fn scheme(&self) -> Scheme {
        self.local.tuning.scheme
    }

    /// How long a request that starts now may take.
    pub fn deadline(&self) -> Duration {
        self.local.time_allowed(&self.peers)
    }

    pub fn store_id(&self) -> StoreId {
        self.local.store
    }

    /// Names this PCE in its path-key subobjects.
    pub fn pce_id(&self) -> IpAddr {
        self.local.pce_id
    }

    /// Whether the domain's nodes must light a segment before it is committed.
    pub fn is_signalled(&self) -> bool {
        self.local.signalled
    }
}

/// Peers.
impl Engine {
    pub fn peer_named(&self, name: &DomainId) -> Option<PeerId> {
        self.peers.named(name)
    }

    pub fn peer_name(&self, peer: PeerId) -> &DomainId {
        self.peers[peer].name()
    }

    /// Whether policy lets this lightpath enter from a neighbour.
    pub fn admits(&self, neighbour: &DomainId, query: &Query) -> bool {
        let peer = self.peers.named(neighbour);
        peer.is_some_and(|peer| {
            self.connections
                .check_policy(&self.local, &self.peers, peer, query)
                .is_ok()
        })
    }

    /// By name.
    pub fn peer_reports(&self) -> Vec<PeerReport> {
        let peers = self.peers.iter();
        let mut reports: Vec<_> = peers.map(|(id, peer)| self.peer_report(id, peer)).collect();
        reports.sort_by(|a, b| a.domain.cmp(&b.domain));
        reports
    }

    fn peer_report(&self, id: PeerId, peer: &Peer) -> PeerReport {
        let name = |link: &BorderLink| link.name.clone();
        let links = peer.configured_links();
        let unshared = links
            .iter()
            .filter(|link| peer.is_up() && !peer.links().contains(link));
        let messages = self.rib.message_counts(id);
        PeerReport {
            id,
            domain: peer.name().clone(),
            up: peer.is_up(),
            capabilities: peer.capabilities(),
            grid: peer
                .is_up()
                .then(|| peer.unlike_grid().unwrap_or(self.local.outline.grid)),
            round_trip: peer.round_trip(),
            suspect_until: peer.suspect_until(),
            links: links.iter().map(name).collect(),
            unshared_links: unshared.map(name).collect(),
            routes: self.rib.count_from(id),
            route_messages_sent: messages.sent,
            route_messages_received: messages.received,
            violations: peer.violations().clone(),
        }
    }
}

/// Routes.
impl Engine {
    pub fn route_reports(&self, view: &impl BorderView) -> Vec<RouteReport> {
        self.rib.reports(&self.peers, view)
    }

    /// The domain with the longest accepted prefix that holds this address.
    pub fn domain_with_prefix(&self, address: IpAddr) -> Option<&DomainId> {
        self.rib.domain_of(&self.local, address)
    }

    /// How many other domains there is a route to.
    pub fn destination_count(&self) -> usize {
        self.rib.reachable_count(&self.peers)
    }

    pub fn has_heard_of(&self, domain: &DomainId) -> bool {
        self.rib.has_heard_of(domain) || self.peers.named(domain).is_some()
    }

    /// Whether route changes are waiting to be sent.
    pub fn has_routes_to_send(&self) -> bool {
        self.rib.has_changes_to_send()
    }
}

/// Lightpaths that start here.
impl Engine {
    pub fn own_report(&self, id: LightpathId) -> Option<PathReport> {
        self.source.report(&self.connections, id)
    }

    pub fn lightpath_named(&self, name: &Name) -> Option<LightpathId> {
        self.source.named(name)
    }

    pub fn named_lightpaths(&self) -> impl Iterator<Item = (&Name, LightpathId, &Query)> {
        self.source.all_named()
    }

    /// Whether it is yet to be acknowledged.
    pub fn is_being_created(&self, id: LightpathId) -> bool {
        self.source.is_being_created(id)
    }

    pub fn is_down(&self, id: LightpathId) -> bool {
        self.source.is_down(id)
    }

    /// Of an open request or a lightpath.
    pub fn options(&self, id: LightpathId) -> Option<&Arc<PathOptions>> {
        self.source.options(id)
    }

    pub fn head_end(&self, id: LightpathId) -> Option<HeadEnd> {
        self.source.head_end(id)
    }

    pub fn lightpaths_headed_by(&self, address: IpAddr) -> Vec<LightpathId> {
        self.source.headed_by(address)
    }
}

/// Everything that starts in, crosses or ends in this domain.
impl Engine {
    /// By id. A lightpath that has two connections here, while it is re-routed, shows the better.
    /// One that has been forgotten comes before those, since it waits for the operator.
    pub fn path_reports(&self, is_wanted: impl Fn(LightpathId) -> bool) -> Vec<PathReport> {
        let own = self
            .source
            .ids()
            .filter(|id| is_wanted(*id) && !self.is_being_created(*id));
        let mut reports: Vec<PathReport> = own.filter_map(|id| self.own_report(id)).collect();
        reports.extend(
            self.recovery
                .reports()
                .filter(|report| is_wanted(report.id)),
        );
        reports.extend(self.connections.reports(is_wanted));
        reports
            .sort_by_key(|report| (report.id, report.forgotten.is_none(), Reverse(report.state)));
        reports.dedup_by_key(|report| report.id);
        reports
    }

    /// Of a connection in any state.
    pub fn path(&self, id: ConnectionId) -> Option<&Path> {
        self.connections.path(id)
    }

    /// Of one committed connection.
    pub fn lit_report(&self, id: ConnectionId) -> Option<PathReport> {
        self.connections.committed_report(id)
    }

    /// In no particular order.
    pub fn connections(&self) -> impl Iterator<Item = (ConnectionId, ConnectionStage, &Path)> {
        self.connections.iter()
    }

    /// The path whose segment the nodes should have lit now, if any.
    pub fn segment_to_light(&self, id: ConnectionId) -> Option<&Path> {
        self.connections.segment_to_light(id)
    }

    /// The path that the key of a path-key subobject stands for, until it is released.
    pub fn expand_key(&self, key: u16) -> Option<&Path> {
        self.connections.expand_key(key)
    }

    /// The offers that were made to this domain's own nodes. Those that are still pre-reserved come
    /// last, and of two alike the newer comes later.
    pub fn offers_where(
        &self,
        is_wanted: impl Fn(&Path) -> bool,
    ) -> Vec<(ConnectionId, Option<&Arc<PathOptions>>)> {
        self.connections.own_offers_where(is_wanted)
    }
}
