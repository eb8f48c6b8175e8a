//! The one table of connections. Every change of state passes through it, so the counts for each
//! peer and the indexes are right by construction.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::state::{Committed, Connection, ConnectionStage, ConnectionState, Offer, Releasing};
use crate::federation::model::{ConnectionId, Path, PeerId};
use crate::federation::peering::PerPeer;
use crate::text::DomainId;

#[derive(Default)]
pub struct Table {
    entries: FxHashMap<ConnectionId, Entry>,
    indexes: Indexes,
}

pub struct Entry {
    pub connection: Box<Connection>,
    pub state: ConnectionState,
}

/// What the connections that enter from one peer take up.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// Those that have a channel.
    pub channels: usize,
    /// Of those, the ones that are not committed.
    pub holds: usize,
    /// The regenerators that they have in this domain.
    pub regenerators: usize,
}

/// Committed connections can be very many, so the few in other states can be found without them.
#[derive(Default)]
struct Indexes {
    usage: PerPeer<Usage>,
    /// How many channels of each other domain end here.
    ending: FxHashMap<DomainId, usize>,
    offers: FxHashSet<ConnectionId>,
    /// Being reserved or released. These have deadlines.
    in_progress: FxHashSet<ConnectionId>,
    /// Those that have a channel, and are diverse from another lightpath.
    diverse: BTreeSet<ConnectionId>,
}

/// Changes.
impl Table {
    /// The id is not in the table.
    #[inline]
    pub fn insert(
        &mut self,
        id: ConnectionId,
        connection: Box<Connection>,
        state: ConnectionState,
    ) {
        let entry = Entry { connection, state };
        self.indexes.add(id, &entry);
        self.entries.insert(id, entry);
    }

    #[inline]
    pub fn remove(&mut self, id: ConnectionId) -> Option<Entry> {
        let entry = self.entries.remove(&id)?;
        self.indexes.remove(id, &entry);
        Some(entry)
    }

    #[inline]
    pub fn set_state(&mut self, id: ConnectionId, state: ConnectionState) {
        if let Some(entry) = self.entries.get_mut(&id) {
            self.indexes.remove(id, entry);
            entry.state = state;
            self.indexes.add(id, entry);
        }
    }

    pub fn path_mut(&mut self, id: ConnectionId) -> Option<&mut Path> {
        Some(&mut self.entries.get_mut(&id)?.connection.path)
    }

    pub fn offer_mut(&mut self, id: ConnectionId) -> Option<(&Connection, &mut Offer)> {
        let Entry { connection, state } = self.entries.get_mut(&id)?;
        match state {
            ConnectionState::PreReserved(offer) | ConnectionState::Offered(offer) => {
                Some((connection, offer))
            }
            _ => None,
        }
    }

    #[inline]
    pub fn committed_mut(&mut self, id: ConnectionId) -> Option<(&Connection, &mut Committed)> {
        let Entry { connection, state } = self.entries.get_mut(&id)?;
        match state {
            ConnectionState::Committed(committed) => Some((connection, committed)),
            _ => None,
        }
    }

    #[inline]
    pub fn releasing_mut(&mut self, id: ConnectionId) -> Option<(&Connection, &mut Releasing)> {
        let Entry { connection, state } = self.entries.get_mut(&id)?;
        match state {
            ConnectionState::Releasing(releasing) => Some((connection, releasing)),
            _ => None,
        }
    }
}

/// Questions. The iterators go in no particular order.
impl Table {
    #[inline]
    pub fn get(&self, id: ConnectionId) -> Option<&Entry> {
        self.entries.get(&id)
    }

    #[inline]
    pub fn committed(&self, id: ConnectionId) -> Option<(&Connection, &Committed)> {
        self.get(id)?.as_committed()
    }

    #[inline]
    pub fn usage(&self, peer: PeerId) -> Usage {
        self.indexes.usage.get(peer)
    }

    /// How many channels of another domain end here.
    pub fn ending_here_from(&self, source: &DomainId) -> usize {
        self.indexes.ending.get(source).copied().unwrap_or(0)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ConnectionId, &Entry)> {
        self.entries.iter().map(|(id, entry)| (*id, entry))
    }

    pub fn all_committed(&self) -> impl Iterator<Item = (ConnectionId, &Connection, &Committed)> {
        self.iter().filter_map(|(id, entry)| {
            let (connection, committed) = entry.as_committed()?;
            Some((id, connection, committed))
        })
    }

    pub fn all_releasing(&self) -> impl Iterator<Item = (ConnectionId, &Connection, &Releasing)> {
        self.in_progress()
            .filter_map(|(id, entry)| match &entry.state {
                ConnectionState::Releasing(releasing) => Some((id, &*entry.connection, releasing)),
                _ => None,
            })
    }

    pub fn offers(&self) -> impl Iterator<Item = (ConnectionId, &Entry)> {
        self.among(&self.indexes.offers)
    }

    /// Those that are being reserved or released.
    pub fn in_progress(&self) -> impl Iterator<Item = (ConnectionId, &Entry)> {
        self.among(&self.indexes.in_progress)
    }

    #[inline]
    pub fn has_none_in_progress(&self) -> bool {
        self.indexes.in_progress.is_empty()
    }

    /// Those that have a channel, and are diverse from another lightpath.
    pub fn diverse(&self) -> impl Iterator<Item = (ConnectionId, &Entry)> {
        self.among(&self.indexes.diverse)
    }

    #[inline]
    pub fn has_none_diverse(&self) -> bool {
        self.indexes.diverse.is_empty()
    }

    fn among<'a>(
        &'a self,
        ids: impl IntoIterator<Item = &'a ConnectionId>,
    ) -> impl Iterator<Item = (ConnectionId, &'a Entry)> {
        ids.into_iter().filter_map(|id| Some((*id, self.get(*id)?)))
    }
}

impl Entry {
    #[inline]
    fn as_committed(&self) -> Option<(&Connection, &Committed)> {
        match &self.state {
            ConnectionState::Committed(committed) => Some((&self.connection, committed)),
            _ => None,
        }
    }

    #[inline]
    fn usage(&self) -> Usage {
        let stage = self.state.stage();
        let channels = usize::from(stage.takes_slots());
        Usage {
            channels,
            holds: usize::from(stage == ConnectionStage::Held),
            regenerators: channels * usize::from(self.connection.path.segment.regenerator_count()),
        }
    }

    /// Its source's domain, if it has a channel that comes from another domain and ends here.
    #[inline]
    fn foreign_source(&self) -> Option<&DomainId> {
        let connection = &self.connection;
        let ends_here = connection.downstream.is_none() && connection.upstream.is_some();
        (ends_here && self.state.stage().takes_slots())
            .then_some(&connection.path.query.source.domain)
    }

    #[inline]
    fn is_diverse(&self) -> bool {
        self.connection.path.query.diverse_from.is_some() && self.state.stage().takes_slots()
    }
}

impl Indexes {
    #[inline(always)]
    fn add(&mut self, id: ConnectionId, entry: &Entry) {
        if let Some(peer) = entry.connection.upstream {
            let usage = self.usage.get_mut(peer);
            let own = entry.usage();
            usage.channels += own.channels;
            usage.holds += own.holds;
            usage.regenerators += own.regenerators;
        }
        if let Some(source) = entry.foreign_source() {
            *self.ending.entry(source.clone()).or_default() += 1;
        }
        if let Some(ids) = self.ids_in(&entry.state) {
            ids.insert(id);
        }
        if entry.is_diverse() {
            self.diverse.insert(id);
        }
    }

    #[inline(always)]
    fn remove(&mut self, id: ConnectionId, entry: &Entry) {
        if let Some(peer) = entry.connection.upstream {
            let usage = self.usage.get_mut(peer);
            let own = entry.usage();
            usage.channels -= own.channels;
            usage.holds -= own.holds;
            usage.regenerators -= own.regenerators;
        }
        if let Some(source) = entry.foreign_source()
            && let Some(count) = self.ending.get_mut(source)
        {
            *count -= 1;
            if *count == 0 {
                self.ending.remove(source);
            }
        }
        if let Some(ids) = self.ids_in(&entry.state) {
            ids.remove(&id);
        }
        if entry.is_diverse() {
            self.diverse.remove(&id);
        }
    }

    #[inline]
    fn ids_in(&mut self, state: &ConnectionState) -> Option<&mut FxHashSet<ConnectionId>> {
        match state {
            ConnectionState::PreReserved(_) | ConnectionState::Offered(_) => Some(&mut self.offers),
            ConnectionState::Held { .. }
            | ConnectionState::Lighting { .. }
            | ConnectionState::Releasing(_) => Some(&mut self.in_progress),
            ConnectionState::Committed(_) => None,
        }
    }
}

/// In a repeatable order, so that a seed replays a run.
pub fn sorted(ids: impl Iterator<Item = ConnectionId>) -> Vec<ConnectionId> {
    let mut ids: Vec<ConnectionId> = ids.collect();
    ids.sort_unstable();
    ids
}
