//! What a PCE remembers of a search between its visits: the slots that it has sent, the dead
//! ends that it knows, and what its path keys stand for.
//!
//! Forgetting early is safe. It costs some repeated search, or a retry.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::domain::{LinkId, Quality, Segment};
use crate::federation::model::{Chain, ConnectionId, PathKey, PeerId, Query, Regeneration};
use crate::federation::peering::PerPeer;
use crate::federation::wire::message::Distances;
use crate::spectrum::{SlotSet, Translation};
use crate::time::Time;

#[derive(Default)]
pub struct SearchState {
    round: u8,
    /// The most domains that a chain may have in this round, as first heard. Zero before that.
    longest_chain: usize,
    /// The worst that any visit which sent slots on had spent.
    spent: Quality,
    /// Of the last visit, if its light could be regenerated.
    room_left: Option<RoomLeft>,
    /// The slots that have gone out on each link in this round.
    sent: SmallVec<[(LinkId, SlotSet); 2]>,
    /// From each neighbour that is known to have backtracked. These outlast a round.
    bounds: Vec<(PeerId, Distances)>,
    /// The neighbours that it has given up waiting for.
    silent: Vec<PeerId>,
    pub sent_vspt: Option<Box<SentVspt>>,
}

/// How well off a visit is, beside the least that its present section has spent.
#[derive(Clone, Copy)]
struct RoomLeft {
    regenerators_left: u8,
    /// By the light that has that many left.
    spent: Quality,
    latency: u32,
}

/// The virtual shortest path tree that went upstream, with the segments behind its keys.
pub struct SentVspt {
    pub upstream: PeerId,
    pub downstream: Option<PeerId>,
    pub query: Arc<Query>,
    pub chain: Chain,
    pub expires: Time,
    pub regeneration: Option<Box<Regeneration>>,
    /// From the upstream domain's grid, if that is not this domain's own.
    pub translation: Option<Box<Translation>>,
    pub segments: SmallVec<[KeyedSegment; 1]>,
}

/// What a path key stands for on some of its slots.
pub struct KeyedSegment {
    pub key: PathKey,
    pub slots: SlotSet,
    pub segment: Segment,
    /// The next domain's key. The destination has no next domain.
    pub next_key: Option<PathKey>,
    /// `None` if the search was for transparent light.
    pub regeneration: Option<Box<KeyedRegeneration>>,
}

pub struct KeyedRegeneration {
    /// How many regenerators the next domain's key stands for.
    pub downstream: u8,
    /// The slots that a regenerator may send on toward that key.
    pub leaving: SlotSet,
    /// Whether the channel on the link that it enters by is a stand-in.
    pub enters_on_stand_in: bool,
    pub leaves_on_stand_in: bool,
}

impl SearchState {
    /// False if the round is known already, with a smaller budget of hops.
    pub fn enter_round(&mut self, round: u8, longest_chain: usize) -> bool {
        if round != self.round || self.longest_chain == 0 {
            self.round = round;
            self.longest_chain = longest_chain;
            self.sent.clear();
        }
        longest_chain <= self.longest_chain
    }

    pub fn is_in_round(&self, round: u8) -> bool {
        self.round == round
    }

    /// Slots that failed for one visit may do for a visit that has more of its limit left.
    pub fn note_spent(&mut self, spent: Quality) {
        if !self.spent.within(spent) {
            self.sent.clear();
        }
        self.spent = if self.sent.is_empty() {
            spent
        } else {
            self.spent.worst(spent)
        };
    }

    /// The same holds for a visit that has more regenerators left.
    #[inline]
    pub fn note_regeneration(&mut self, regeneration: Option<&Regeneration>) {
        let room_left = regeneration.map(RoomLeft::of);
        match (self.room_left, room_left) {
            (Some(last), Some(new)) if new.is_more_than(last) => self.sent.clear(),
            // The earlier visit came through a PCE that knows no regenerators.
            (None, Some(_)) => {
                self.sent.clear();
                self.bounds.clear();
            }
            _ => {}
        }
        self.room_left = room_left;
    }

    /// The slots that were sent have not failed, although a domain upstream may have no use for the
    /// path.
    pub fn forget_sent(&mut self) {
        self.sent.clear();
    }

    #[inline]
    pub fn bounds_from(&self, peer: PeerId) -> Option<&Distances> {
        let (_, distances) = self.bounds.iter().find(|(from, _)| *from == peer)?;
        Some(distances)
    }

    pub fn note_bounds(&mut self, peer: PeerId, distances: &Distances) {
        match self.bounds.iter_mut().find(|(from, _)| *from == peer) {
            Some((_, known)) => known.tighten(distances),
            None => self.bounds.push((peer, distances.clone())),
        }
    }

    #[inline]
    pub fn was_silent(&self, peer: PeerId) -> bool {
        self.silent.contains(&peer)
    }

    pub fn note_silent(&mut self, peer: PeerId) {
        if !self.was_silent(peer) {
            self.silent.push(peer);
        }
    }

    #[inline]
    pub fn sent_on(&self, link: LinkId) -> Option<&SlotSet> {
        let (_, slots) = self.sent.iter().find(|(id, _)| *id == link)?;
        Some(slots)
    }

    pub fn note_sent(&mut self, link: LinkId, slots: &SlotSet) {
        match self.sent.iter_mut().find(|(id, _)| *id == link) {
            Some((_, sent)) => *sent |= slots,
            None => self.sent.push((link, slots.clone())),
        }
    }
}

impl RoomLeft {
    /// With this many left, one more or less is taken to make no difference.
    const PLENTY: u8 = 64;

    fn of(regeneration: &Regeneration) -> Self {
        let arrivals = &regeneration.arrivals;
        let first = arrivals.levels.first();
        let scarce = first.filter(|level| level.left < Self::PLENTY);
        Self {
            regenerators_left: scarce.map_or(Self::PLENTY, |level| level.left),
            spent: scarce.map_or(Quality::default(), |level| level.spent),
            latency: arrivals.latency,
        }
    }

    fn is_more_than(self, other: Self) -> bool {
        let has_as_many = self.regenerators_left == other.regenerators_left;
        self.regenerators_left > other.regenerators_left
            || (has_as_many && !other.spent.within(self.spent))
            || self.latency < other.latency
    }
}

#[derive(Default)]
pub struct SearchStates {
    by_id: FxHashMap<ConnectionId, SearchState>,
    /// When each expires, oldest first. They are kept by the peer that caused them, so that a flood
    /// pushes out only its sender's.
    ages: PerPeer<VecDeque<(Time, ConnectionId)>>,
}

impl SearchStates {
    #[inline]
    pub fn get(&self, id: ConnectionId) -> Option<&SearchState> {
        self.by_id.get(&id)
    }

    #[inline]
    pub fn get_mut(&mut self, id: ConnectionId) -> Option<&mut SearchState> {
        self.by_id.get_mut(&id)
    }

    /// For a round that starts here. It stays until [`Self::remove`].
    #[inline]
    pub fn insert(&mut self, id: ConnectionId, state: SearchState) {
        self.by_id.insert(id, state);
    }

    #[inline]
    pub fn remove(&mut self, id: ConnectionId) -> Option<SearchState> {
        self.by_id.remove(&id)
    }

    pub fn count_of(&self, peer: PeerId) -> usize {
        self.ages.find(peer).map_or(0, VecDeque::len)
    }

    /// The state of a peer's search. Making one clears out that peer's old ones, and keeps it to
    /// `most`, so no timer is needed.
    #[inline]
    pub fn open(
        &mut self,
        peer: PeerId,
        id: ConnectionId,
        now: Time,
        expires: Time,
        most: usize,
    ) -> &mut SearchState {
        if !self.by_id.contains_key(&id) {
            let ages = self.ages.get_mut(peer);
            while let Some(&(end, oldest)) = ages.front()
                && (end <= now || ages.len() >= most)
            {
                self.by_id.remove(&oldest);
                ages.pop_front();
            }
            ages.push_back((expires, id));
        }
        self.by_id.entry(id).or_default()
    }
}
