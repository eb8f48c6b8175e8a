//! The neighbours: their sessions, and what policy lets each of them do.

mod acceptance;
mod fair_share;
mod hello;
mod peer;
mod per_peer;
mod policy;
mod round_trip;
mod suspicion;

use std::ops::Index;
use std::time::Duration;

pub use acceptance::Acceptance;
pub use fair_share::entry_to_displace;
pub use hello::{Mismatch, check_hello};
pub use peer::{Amnesia, Peer};
pub use per_peer::PerPeer;
pub use policy::Policy;

use self::peer::Session;
use self::round_trip::RoundTrip;
use self::suspicion::Suspicion;
use super::model::{Capability, Cause, PeerId, Violation};
use super::outbox::Outbox;
use super::output::{Event, Output};
use super::wire::message::{Hello, Message};
use crate::domain::border_view::{BorderLink, BorderView};
use crate::domain::{LinkId, LinkState};
use crate::text::DomainId;
use crate::time::Time;

/// The table of neighbours. A peer keeps its [`PeerId`] for good, even after it is removed.
#[derive(Default)]
pub struct Peers(Vec<Peer>);

/// Looking neighbours up.
impl Peers {
    pub fn named(&self, name: &DomainId) -> Option<PeerId> {
        let is_it = |peer: &Peer| peer.name == *name && !peer.retired;
        self.0.iter().position(is_it).map(PeerId)
    }

    #[inline]
    pub fn is_up(&self, id: PeerId) -> bool {
        self.0.get(id.0).is_some_and(Peer::is_up)
    }

    /// Those that are in the configuration.
    pub fn iter(&self) -> impl Iterator<Item = (PeerId, &Peer)> {
        let all = (0..).map(PeerId).zip(&self.0);
        all.filter(|(_, peer)| !peer.retired)
    }

    /// Those whose sessions are up.
    pub fn up(&self) -> impl Iterator<Item = PeerId> + '_ {
        self.iter()
            .filter(|(_, peer)| peer.is_up())
            .map(|(id, _)| id)
    }

    /// The peer at the far end of a link, if its session is up and it knows the link.
    pub fn across(&self, link: LinkId) -> Option<PeerId> {
        let (id, _) = self
            .iter()
            .find(|(_, peer)| peer.link_name(link).is_some())?;
        Some(id)
    }
}

/// Configuration and sessions.
impl Peers {
    /// Returns the peers whose sessions must end: those that were removed, or whose links or limit
    /// on routes changed. The hello has both.
    pub fn configure(
        &mut self,
        policies: &[(DomainId, Policy)],
        links: &[BorderLink],
    ) -> Vec<PeerId> {
        for (name, _) in policies {
            if self.0.iter().all(|peer| peer.name != *name) {
                self.0.push(Peer::new(name.clone()));
            }
        }
        let mut changed = Vec::new();
        for (id, peer) in (0..).map(PeerId).zip(&mut self.0) {
            let entry = policies.iter().find(|(name, _)| *name == peer.name);
            let own_links = links.iter().filter(|link| link.neighbour == peer.name);
            let own_links: Vec<BorderLink> = own_links.cloned().collect();
            let has_same_limit =
                entry.is_some_and(|(_, policy)| policy.max_routes == peer.policy.max_routes);
            if !has_same_limit || own_links != peer.configured_links {
                changed.push(id);
            }
            peer.name_rank = policies
                .iter()
                .filter(|(other, _)| *other < peer.name)
                .count();
            peer.retired = entry.is_none();
            peer.winding_down = false;
            peer.policy = entry.map(|(_, policy)| policy.clone()).unwrap_or_default();
            peer.configured_links = own_links;
        }
        changed
    }

    /// The hello has passed [`check_hello`].
    pub fn open_session(&mut self, id: PeerId, hello: &Hello, own: &Hello) {
        let peer = &mut self.0[id.0];
        let mut links = peer.configured_links.clone();
        links.retain(|link| hello.links.contains(&link.name));
        // A restart may well have mended it.
        peer.suspicion.lift();
        peer.session = Some(Session {
            store: hello.store,
            capabilities: hello.capabilities.shared_with(own.capabilities),
            grid: (hello.grid != own.grid).then_some(hello.grid),
            links,
            amnesia: None,
            has_orphans: false,
            last_serial: 0,
            route_limit: hello.route_limit,
            round_trip: RoundTrip::default(),
        });
    }

    /// It lasts until the next [`Self::configure`].
    pub fn wind_down(&mut self, id: PeerId) {
        self.0[id.0].winding_down = true;
    }

    pub fn close_session(&mut self, id: PeerId) {
        let peer = &mut self.0[id.0];
        peer.session = None;
        peer.has_open_link = false;
    }

    /// Looks at the state of every shared link. True if a peer became or ceased to be reachable.
    pub fn note_open_links(&mut self, view: &impl BorderView) -> bool {
        let is_open = |link: &BorderLink| view.border_link(link.id).state == LinkState::Up;
        let mut changed = false;
        for peer in &mut self.0 {
            let has_open_link = !peer.winding_down && peer.links().iter().any(is_open);
            changed |= has_open_link != peer.has_open_link;
            peer.has_open_link = has_open_link;
        }
        changed
    }
}

/// Round trips.
impl Peers {
    pub fn measure_round_trip(&mut self, outbox: &mut Outbox, id: PeerId, now: Time) {
        if let Some(session) = &mut self.0[id.0].session
            && session.capabilities.has(Capability::Timing)
            && session.round_trip.start(now)
        {
            self.send(outbox, id, Message::Ping);
        }
    }

    pub fn on_pong(&mut self, outbox: &mut Outbox, id: PeerId, now: Time) {
        if let Some(session) = &mut self.0[id.0].session
            && session.round_trip.on_pong(now)
        {
            self.send(outbox, id, Message::Ping);
        }
    }

    #[inline]
    pub fn longest_round_trip(&self) -> Duration {
        let round_trips = self.0.iter().map(Peer::round_trip);
        round_trips.max().unwrap_or_default()
    }
}

/// Neighbours that fail requests.
impl Peers {
    /// Has the peer tried last for a while.
    pub fn suspect(&mut self, outbox: &mut Outbox, peer: PeerId, now: Time, cause: Cause) {
        if self.0[peer.0].suspicion.raise(now) {
            outbox.emit(Event::Suspected(peer, cause));
        }
    }

    /// The peer has committed a connection.
    #[inline]
    pub fn clear_suspicion(&mut self, peer: PeerId) {
        self.0[peer.0].suspicion = Suspicion::default();
    }
}

/// What a peer sends.
impl Peers {
    pub fn note_inventory(&mut self, id: PeerId, amnesia: Amnesia) {
        if let Some(session) = &mut self.0[id.0].session {
            session.amnesia = Some(amnesia);
        }
    }

    /// True for the first page of orphans in a session.
    pub fn note_orphans(&mut self, id: PeerId) -> bool {
        let session = self.0[id.0].session.as_mut();
        session.is_some_and(|session| !std::mem::replace(&mut session.has_orphans, true))
    }

    /// False for a search that the peer has sent before.
    #[inline]
    pub fn accept_serial(&mut self, id: PeerId, serial: u64) -> bool {
        match &mut self.0[id.0].session {
            Some(session) if serial > session.last_serial => {
                session.last_serial = serial;
                true
            }
            _ => false,
        }
    }

    /// Counts a search or a join against the peer's rate. False if that is used up for now.
    #[inline]
    pub fn accept_request(&mut self, id: PeerId, now: Time) -> bool {
        let peer = &mut self.0[id.0];
        peer.request_rate.take(now, peer.policy.max_rate)
    }

    /// Counts a rule that the peer broke, and tells it so.
    pub fn on_violation(&mut self, outbox: &mut Outbox, peer: PeerId, violation: Violation) {
        let count = self.0[peer.0].violations.entry(violation).or_default();
        *count += 1;
        outbox.emit(Event::Violated {
            peer,
            violation,
            count: *count,
        });
        self.send(outbox, peer, Message::Rejected(violation));
    }

    /// The peer says that this PCE broke a rule.
    pub fn on_rejected(&mut self, outbox: &mut Outbox, peer: PeerId, violation: Violation) {
        let count = &mut self.0[peer.0].rejections;
        *count += 1;
        outbox.emit(Event::Rejected {
            peer,
            violation,
            count: *count,
        });
    }
}

/// What a peer is sent.
impl Peers {
    /// The message is dropped if the session is down. Whatever matters is said again on its return.
    #[inline]
    pub fn send(&self, outbox: &mut Outbox, peer: PeerId, message: Message) {
        if self.is_up(peer) {
            outbox.push(Output::Send(peer, message));
        }
    }

    /// Tells a peer which of the shared links are not up by this domain's own account.
    pub fn send_link_states(&self, outbox: &mut Outbox, view: &impl BorderView, peer: PeerId) {
        let mut states = Vec::new();
        for link in self[peer].links() {
            let state = view.border_link(link.id).local_state;
            if state != LinkState::Up {
                states.push((link.name.clone(), state));
            }
        }
        self.send(outbox, peer, Message::Links(states));
    }
}

impl Index<PeerId> for Peers {
    type Output = Peer;

    #[inline]
    fn index(&self, id: PeerId) -> &Peer {
        &self.0[id.0]
    }
}
