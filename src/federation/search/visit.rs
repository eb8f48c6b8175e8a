//! A visit: one passage of a search through this domain, from its arrival to the reply.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::domain::border_view::{BorderView, Obstacle, Pick};
use crate::domain::{Need, Port, Quality};
use crate::federation::model::{
    Cause, Chain, ConnectionId, PathOptions, PeerId, Query, Regeneration, Remedies,
};
use crate::federation::wire::message::DeadEnd;
use crate::spectrum::{SlotSet, Translation};
use crate::text::DomainId;
use crate::time::Time;

/// Slots at some of the domain's ports.
pub type PortSlots = SmallVec<[(Port, SlotSet); 1]>;

pub struct Visit {
    pub id: ConnectionId,
    pub origin: Origin,
    pub round: u8,
    /// The source has no further round to fall back on.
    pub is_last_round: bool,
    pub query: Arc<Query>,
    pub need: Need,
    /// From the source to this domain.
    pub chain: Chain,
    /// Where the search came in, and on which slots.
    pub entries: PortSlots,
    /// Under a limit: the least that the domains before this one add. `need` has what is left.
    pub spent: Quality,
    /// `None` for transparent light. `need` has what it allows here.
    pub regeneration: Option<Box<Regeneration>>,
    /// From the asker's grid, if that is not this domain's own.
    pub translation: Option<Box<Translation>>,
    /// What this domain, and those that have replied, could do for the request.
    pub remedies: Remedies,
    /// How many domains may follow this one.
    pub hops_left: u8,
    pub backtracks_left: u32,
    /// Here and downstream, since the visit began.
    pub backtracks_spent: u32,
    pub deadline: Time,
    /// When the asker is next told that the search goes on.
    pub working_at: Time,
    /// The most telling cause of failure so far.
    pub cause: Cause,
    /// They go on with the search, and come back with a backtrack.
    pub dead_ends: Vec<DeadEnd>,
    /// The exits that it has left for their silence. A path from one of them is still welcome.
    pub given_up: Vec<GivenUp>,
}

/// Where a search came from.
pub enum Origin {
    /// It starts in this domain.
    Source {
        options: Option<Arc<PathOptions>>,
        pick: Pick,
        /// How many domains beyond the shortest route this round allows.
        detour: u8,
    },
    Peer(Asker),
}

/// The neighbour that waits for the reply, and the serial by which it will know it.
#[derive(Clone, Copy)]
pub struct Asker {
    pub peer: PeerId,
    pub serial: u64,
}

/// A search that was sent on, and is no longer waited for.
pub struct GivenUp {
    pub serial: u64,
    pub peer: PeerId,
    pub sent: PortSlots,
}

impl Visit {
    /// The cause to give if no slot gets from the entries to any of these ports.
    #[inline]
    pub fn cause_of_no_way(&self, view: &impl BorderView, to: impl Iterator<Item = Port>) -> Cause {
        // Obstacles are ordered from the greatest to the least.
        let least = to
            .map(|port| view.obstacle(&self.need, &self.entries, port))
            .max();
        match least {
            Some(Obstacle::Spectrum) => Cause::NoWavelength,
            Some(Obstacle::Regeneration) => Cause::NoRegenerator,
            Some(Obstacle::Exclusions) if self.query.diverse_from.is_some() => Cause::Diversity,
            Some(Obstacle::Exclusions | Obstacle::NoFibre) | None => Cause::NoRoute,
        }
    }

    #[inline]
    pub fn destination(&self) -> &DomainId {
        &self.query.destination.domain
    }

    /// `None` at the source.
    #[inline]
    pub fn asker(&self) -> Option<Asker> {
        match self.origin {
            Origin::Peer(asker) => Some(asker),
            Origin::Source { .. } => None,
        }
    }

    pub fn is_asked_by(&self, peer: PeerId) -> bool {
        self.asker().is_some_and(|asker| asker.peer == peer)
    }

    /// The translation from an asker that shares no channel with this domain.
    #[inline]
    pub fn stand_ins(&self) -> Option<Translation> {
        let translation = **self.translation.as_ref()?;
        translation.uses_stand_ins().then_some(translation)
    }

    /// Only the source has them.
    #[inline]
    pub fn options(&self) -> Option<&PathOptions> {
        match &self.origin {
            Origin::Source { options, .. } => options.as_deref(),
            Origin::Peer(_) => None,
        }
    }

    #[inline]
    pub fn has_passed_or_avoids(&self, domain: &DomainId) -> bool {
        self.chain.iter().rev().any(|passed| passed == domain) || self.query.avoid.contains(domain)
    }

    /// The slots that came in by any entry, or all if a regenerator may change them.
    #[inline]
    pub fn may_leave_on(&self, all_slots: &SlotSet) -> SlotSet {
        if self.regeneration.is_some() {
            return all_slots.clone();
        }
        let mut entering = SlotSet::EMPTY;
        for (_, slots) in &self.entries {
            entering |= slots;
        }
        entering
    }
}
