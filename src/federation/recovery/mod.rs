//! Noticing that a store has gone back in time, and recovering what it forgot.
//!
//! `ledger` has the evidence. A PCE whose store is out of date waits for each neighbour to describe
//! the lightpaths that it lacks, and `orphans` keeps those until the operator decides.

mod description;
mod forgotten;
mod ledger;
mod orphans;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub use self::forgotten::{Forgotten, Side};
use serde::{Deserialize, Serialize};

use self::ledger::{Ledger, Standing};
use super::journal::{Durable, Journal};
use super::local::Local;
use super::model::{Capability, ConnectionId, PeerId, RecordKey};
use super::outbox::Outbox;
use super::output::Event;
use super::peering::{Amnesia, Peers};
use super::wire::message::{Checkpoint, Progress};
use crate::text::DomainId;
use crate::time::Time;

/// A neighbour's checkpoint is written with the next of this PCE's own, or after this long.
const SAVE_WITHIN: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Recovery {
    ledgers: BTreeMap<DomainId, Ledger>,
    /// The peers whose inventories have come since the start.
    met: BTreeSet<PeerId>,
    /// The peers that have yet to say what the store lacks.
    awaited: BTreeSet<PeerId>,
    forgotten: BTreeMap<ConnectionId, Forgotten>,
    /// The store has been found out of date, since the start or before it.
    has_noticed: bool,
    save_at: Option<Time>,
}

/// All that recovery may touch beside its own state.
pub struct Context<'a> {
    pub local: &'a Local,
    pub peers: &'a Peers,
    pub journal: &'a mut Journal,
    pub outbox: &'a mut Outbox,
}

/// This is a stored format: a new field needs a default, and any other change a migration.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RecoveryRecord {
    /// The store is known to be out of date, and no PCE has started from it yet.
    is_all_in_doubt: bool,
    ledgers: BTreeMap<DomainId, Ledger>,
}

impl RecoveryRecord {
    pub fn distrust(&mut self) {
        self.is_all_in_doubt = true;
    }
}

/// Checkpoints.
impl Recovery {
    /// A write of this input concerns the peer. It is sent a checkpoint once that is durable.
    #[inline]
    pub fn advance(&mut self, cx: &mut Context, peer: PeerId) {
        let neighbour = &cx.peers[peer];
        if neighbour.has(Capability::Checkpoints) && neighbour.is_reconciled() {
            let ledger = self.ledger(cx.peers, peer);
            ledger.own = ledger.own.saturating_add(1);
            let checkpoint = Durable::Checkpoint(peer, ledger.own);
            self.save(cx);
            cx.journal.once_stored(checkpoint);
        }
    }

    pub fn on_checkpoint(&mut self, now: Time, peers: &Peers, peer: PeerId, number: u64) {
        if let Some(store) = peers[peer].store()
            && peers[peer].is_reconciled()
        {
            self.ledger(peers, peer).seen = Some(Checkpoint { store, number });
            self.save_at.get_or_insert(now + SAVE_WITHIN);
        }
    }

    /// For the inventory that a peer is sent.
    pub fn progress_for(&self, peers: &Peers, peer: PeerId) -> Option<Progress> {
        let ledger = self.ledgers.get(peers[peer].name()).copied();
        let is_understood = peers[peer].has(Capability::Checkpoints);
        is_understood.then(|| ledger.unwrap_or_default().progress())
    }

    /// Works out from a peer's inventory whether either store has gone back.
    ///
    /// A running PCE forgets nothing, so only a peer's first inventory can put its store in doubt.
    pub fn compare(&mut self, cx: &mut Context, peer: PeerId, theirs: Option<Progress>) -> Amnesia {
        let is_first = self.met.insert(peer);
        let mut amnesia = Amnesia::default();
        if let Some(theirs) = theirs
            && let Some(store) = cx.peers[peer].store()
        {
            let ledger = self.ledger(cx.peers, peer);
            amnesia.theirs = ledger.has_neighbour_gone_back(store, theirs);
            if ledger.catch_up(cx.local.store, theirs) && is_first {
                self.on_store_out_of_date(cx, peer);
            }
        }
        amnesia.own = self.standing(cx.peers, peer) == Standing::InDoubt;
        amnesia
    }

    fn on_store_out_of_date(&mut self, cx: &mut Context, witness: PeerId) {
        self.doubt(cx.peers, witness);
        if !self.has_noticed {
            self.has_noticed = true;
            cx.outbox.emit(Event::StoreOutOfDate(witness));
            for (peer, _) in cx.peers.iter() {
                if !self.met.contains(&peer) {
                    self.doubt(cx.peers, peer);
                }
            }
        }
        self.save(cx);
    }

    fn doubt(&mut self, peers: &Peers, peer: PeerId) {
        let ledger = self.ledger(peers, peer);
        ledger.standing = Standing::InDoubt;
        ledger.is_waived = false;
        self.awaited.insert(peer);
    }

    fn standing(&self, peers: &Peers, peer: PeerId) -> Standing {
        let ledger = self.ledgers.get(peers[peer].name());
        ledger.map_or(Standing::Sure, |ledger| ledger.standing)
    }

    fn ledger(&mut self, peers: &Peers, peer: PeerId) -> &mut Ledger {
        self.ledgers.entry(peers[peer].name().clone()).or_default()
    }
}

/// Waiting for the neighbours.
impl Recovery {
    pub fn has_noticed(&self) -> bool {
        self.has_noticed
    }

    #[inline]
    pub fn is_waiting(&self) -> bool {
        !self.awaited.is_empty()
    }

    pub fn awaited(&self) -> impl Iterator<Item = PeerId> {
        self.awaited.iter().copied()
    }

    /// The peer has said all that it can. False if the store was not in doubt toward it.
    pub fn on_heard(&mut self, cx: &mut Context, peer: PeerId) -> bool {
        if self.standing(cx.peers, peer) == Standing::Sure {
            return false;
        }
        self.awaited.remove(&peer);
        self.ledger(cx.peers, peer).standing = Standing::HasOrphans;
        self.settle(cx, peer);
        self.save(cx);
        true
    }

    /// The store is whole again toward a peer that has no forgotten lightpath left.
    fn settle(&mut self, cx: &mut Context, peer: PeerId) {
        if self.standing(cx.peers, peer) == Standing::HasOrphans
            && cx.peers.is_up(peer)
            && self.count_forgotten_with(peer) == 0
        {
            self.ledger(cx.peers, peer).standing = Standing::Sure;
            self.save(cx);
        }
    }

    /// What the absent neighbours have is still listed if they return.
    pub fn stop_waiting(&mut self, cx: &mut Context) {
        for peer in std::mem::take(&mut self.awaited) {
            self.ledger(cx.peers, peer).is_waived = true;
        }
        self.save(cx);
    }

    pub fn on_peer_removed(&mut self, peer: PeerId) {
        self.awaited.remove(&peer);
        self.drop_descriptions_by(peer);
    }
}

/// The store.
impl Recovery {
    pub fn record(&self) -> Option<RecoveryRecord> {
        (!self.ledgers.is_empty()).then(|| RecoveryRecord {
            is_all_in_doubt: false,
            ledgers: self.ledgers.clone(),
        })
    }

    pub fn load(&mut self, cx: &mut Context, record: RecoveryRecord) {
        self.ledgers = record.ledgers;
        for (peer, _) in cx.peers.iter() {
            if record.is_all_in_doubt {
                self.doubt(cx.peers, peer);
            }
            if self.standing(cx.peers, peer) != Standing::Sure
                && !self.ledger(cx.peers, peer).is_waived
            {
                self.awaited.insert(peer);
            }
        }
        let is_unsure = |(peer, _)| self.standing(cx.peers, peer) == Standing::InDoubt;
        self.has_noticed = record.is_all_in_doubt || cx.peers.iter().any(is_unsure);
        if record.is_all_in_doubt {
            self.save(cx);
        }
    }

    /// When [`Self::save`] is due.
    #[inline]
    pub fn due(&self) -> Time {
        self.save_at.unwrap_or(Time::NEVER)
    }

    pub fn save(&mut self, cx: &mut Context) {
        self.save_at = None;
        cx.journal.persist(cx.outbox, RecordKey::Recovery);
    }
}
