//! The connections that start in, cross or end in this domain.
//!
//! `reserve` takes a channel along the chain and `commit` makes it durable; `offer` does the first
//! alone, for a PCEP client. `repair` and `reconcile` look after a committed connection, and
//! `release` ends it. Each step deals with one connection, and returns what its source must know.

mod commit;
mod health;
mod keep;
mod keys;
mod need;
mod offer;
mod offer_ages;
mod patience;
mod reconcile;
mod record;
mod release;
mod repair;
mod report;
mod reserve;
mod state;
mod table;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

pub use patience::patience_for;
pub use reconcile::Inventory;
pub use record::ConnectionRecord;
pub use release::TearDown;
pub use repair::Damage;
use rustc_hash::FxHashMap;
pub use state::{Acknowledgement, Connection, ConnectionStage, Waiter};

use self::offer_ages::OfferAges;
use self::table::Table;
use super::journal::Journal;
use super::local::Local;
use super::model::{
    Cause, ConnectionId, Path, PathKey, PathOptions, PeerId, Query, Random, RecordKey, Refusal,
    Violation,
};
use super::outbox::Outbox;
use super::output::Event;
use super::peering::Peers;
use super::recovery::{self, Recovery};
use super::routing::{self, Rib};
use super::timer::Timer;
use super::wire::message::Message;
use crate::domain::border_view::BorderView;
use crate::time::Time;

#[derive(Default)]
pub struct Connections {
    table: Table,
    /// The keys of this PCE's path-key subobjects. A key stays in this table after its connection
    /// ends. Such a key may be given out again.
    keys: FxHashMap<u16, ConnectionId>,
    /// The offers that each peer asked for. This domain's own are under `None`.
    offer_ages: FxHashMap<Option<PeerId>, OfferAges>,
    /// When each pre-reservation ends, soonest first. Some may have ended early.
    pre_reservation_ends: BinaryHeap<Reverse<(Time, ConnectionId)>>,
}

/// All that the connections may touch beside their own state.
pub struct Context<'a, V> {
    pub local: &'a Local,
    /// One that refuses a reservation is suspected.
    pub peers: &'a mut Peers,
    /// It is asked about policy, and told when a channel changes hands.
    pub rib: &'a mut Rib,
    pub timer: &'a mut Timer,
    pub random: &'a mut Random,
    pub outbox: &'a mut Outbox,
    pub journal: &'a mut Journal,
    /// It is told which neighbours a write concerns.
    pub recovery: &'a mut Recovery,
    pub view: &'a mut V,
}

/// A connection that is about to take its channel.
pub struct Reservation {
    pub id: ConnectionId,
    pub connection: Box<Connection>,
    /// Stands for the next domain's segment. The destination has no next domain.
    pub next_key: Option<PathKey>,
    pub deadline: Time,
    /// There is no way round its chain, so every domain waits until the deadline.
    pub is_patient: bool,
    /// At the source: the query as it was asked, if the path's also avoids domains that refused.
    pub asked: Option<Arc<Query>>,
    /// Only the source has them.
    pub options: Option<Arc<PathOptions>>,
}

/// Something that happened to a connection, and that this domain must act on as a source.
#[derive(Clone, Copy)]
pub enum News {
    /// Its reservation failed, and it holds nothing any more.
    Refused(ConnectionId, Refusal),
    /// Some domain's nodes are lighting it.
    Lighting(ConnectionId),
    /// Every domain on its chain has made the offer.
    Offered(ConnectionId),
    /// Every domain has committed it, and this one is writing it to disk.
    Committed(ConnectionId),
    /// It is durable in every domain.
    Established(ConnectionId),
    /// It became durable here, but some domain had lost it by then.
    BrokenBeforeEstablished(ConnectionId),
    /// It was established, and some domain has lost it.
    Broken(ConnectionId),
    /// Some connection gave its channel back, which a lightpath that is down may have use for.
    ChannelFreed,
}

impl Connections {
    /// Checks that policy lets this lightpath enter from this peer now.
    #[inline]
    pub fn check_policy(
        &self,
        local: &Local,
        peers: &Peers,
        peer: PeerId,
        query: &Query,
    ) -> Result<(), Cause> {
        if peers[peer].is_winding_down() {
            return Err(Cause::Policy);
        }
        let policy = peers[peer].policy();
        let source = &query.source.domain;
        if query.destination.domain == local.name {
            if !local
                .acceptance
                .accepts(source, || self.table.ending_here_from(source))
            {
                return Err(Cause::NotAccepted);
            }
        } else if !policy.lets_cross(source) {
            return Err(Cause::Policy);
        }
        match policy.quota {
            Some(quota) if self.table.usage(peer).channels >= quota => Err(Cause::Policy),
            _ => Ok(()),
        }
    }

    /// How many of this domain's regenerators policy lets one more lightpath from this peer take.
    pub fn regenerators_left_for(&self, peers: &Peers, peer: PeerId) -> u8 {
        let Some(most) = peers[peer].policy().max_regenerators else {
            return u8::MAX;
        };
        let left = most.saturating_sub(self.table.usage(peer).regenerators);
        left.try_into().unwrap_or(u8::MAX)
    }

    /// Whether it has no deadline for the timer to watch.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.table.has_none_in_progress()
    }

    /// Only the domain before this one on a connection's chain may ask anything of it.
    #[inline]
    fn check_upstream(&self, peer: PeerId, id: ConnectionId) -> Result<(), Violation> {
        match self.table.get(id) {
            Some(entry) if entry.connection.upstream != Some(peer) => {
                Err(Violation::ForeignConnection)
            }
            _ => Ok(()),
        }
    }

    /// Only the next domain on a connection's chain may speak for what lies beyond.
    #[inline]
    fn check_downstream(&self, peer: PeerId, id: ConnectionId) -> Result<(), Violation> {
        match self.table.get(id) {
            Some(entry) if entry.connection.downstream != Some(peer) => {
                Err(Violation::ForeignConnection)
            }
            _ => Ok(()),
        }
    }
}

impl<V: BorderView> Context<'_, V> {
    #[inline]
    fn send(&mut self, peer: PeerId, message: Message) {
        self.peers.send(self.outbox, peer, message);
    }

    #[inline]
    fn persist(&mut self, id: ConnectionId) {
        self.journal.persist(self.outbox, RecordKey::Connection(id));
    }

    /// A connection has been committed or released, which its neighbours would notice if it were
    /// forgotten.
    #[inline]
    fn checkpoint(&mut self, connection: &Connection) {
        let cx = &mut recovery::Context {
            local: self.local,
            peers: self.peers,
            journal: self.journal,
            outbox: self.outbox,
        };
        for peer in [connection.upstream, connection.downstream]
            .into_iter()
            .flatten()
        {
            self.recovery.advance(cx, peer);
        }
    }

    /// Tells the back end that what the nodes should have lit has changed.
    #[inline]
    fn segment_changed(&mut self, id: ConnectionId) {
        if self.local.signalled {
            self.outbox.emit(Event::Segment(id));
        }
    }

    #[inline]
    fn free_channel(&mut self, path: &Path) {
        self.view
            .release(&path.segment, path.channel, path.query.direction);
        self.channel_changed(path);
    }

    #[inline]
    fn channel_changed(&mut self, path: &Path) {
        let mut cx = routing::Context {
            now: self.timer.now(),
            local: self.local,
            peers: self.peers,
            outbox: self.outbox,
            view: self.view,
        };
        self.rib.on_channel_changed(&mut cx, path);
    }
}

/// At the source, the refusal is news.
fn refuse_upstream(
    cx: &mut Context<impl BorderView>,
    id: ConnectionId,
    connection: &Connection,
    refusal: Refusal,
) -> Option<News> {
    let Some(peer) = connection.upstream else {
        return Some(News::Refused(id, refusal));
    };
    cx.send(peer, Message::Refuse(id, refusal));
    None
}
