//! A search that crosses between unlike grids.
//!
//! Its slots are on the upstream domain's grid, in the search, the reply and the reservation alike.
//! The downstream domain translates them as they come and go, so that its visit sees only its own.

use std::sync::Arc;

use super::visit::{PortSlots, Visit};
use crate::domain::Need;
use crate::federation::local::Local;
use crate::federation::model::{Cause, Path, Query, Remedies};
use crate::federation::peering::Peer;
use crate::federation::wire::message::{Reply, Search};
use crate::spectrum::{Grid, Slot, SlotSet, Translation};

/// What can cross to a neighbour of another grid.
pub struct SharedChannels {
    /// The channels, on this domain's grid.
    pub slots: SlotSet,
    /// What would let more cross.
    pub remedies: Remedies,
    /// For a visit that has no channel there.
    pub cause: Option<Cause>,
}

impl SharedChannels {
    #[cold]
    pub fn to(own: Grid, theirs: Grid, visit: &Visit) -> Self {
        let mut shared = Self {
            slots: SlotSet::EMPTY,
            remedies: Remedies::default(),
            cause: None,
        };
        let Some(translation) = visit.query.translation(own, theirs) else {
            return shared;
        };
        if translation.uses_stand_ins() {
            shared.remedies = Remedies {
                regeneration: true,
                odd_width: !own.centres_shared_with(theirs).is_empty(),
            };
            if visit.regeneration.is_none() {
                shared.cause = Some(Cause::NoRegenerator);
                return shared;
            }
        }
        shared.slots = translation.crossing();
        shared
    }
}

/// For a path that leaves on a stand-in. `None` if the peer's session has ended since.
pub fn note_foreign_exit(local: &Local, peer: &Peer, path: &mut Path) -> Option<()> {
    let translation = peer.stand_ins(local.outline.grid, &path.query)?;
    let centre = foreign_mhz(translation, path.leaving().first)?;
    path.regenerated.as_mut()?.foreign_exit_mhz = Some(centre);
    Some(())
}

/// For a path that enters on a stand-in. `translation` is from the upstream domain's grid.
pub fn note_foreign_entry(translation: Translation, path: &mut Path) -> Option<()> {
    let centre = foreign_mhz(translation.reversed(), path.channel.first)?;
    path.regenerated.as_mut()?.foreign_entry_mhz = Some(centre);
    Some(())
}

/// The frequency that a stand-in stands for, on the grid that `translation` leads to.
fn foreign_mhz(translation: Translation, stand_in: Slot) -> Option<u64> {
    Some(translation.to.centre_mhz(translation.slot(stand_in)?))
}

/// Whether this domain may light a border link on its neighbour's grid. A label for its own nodes
/// would name the stand-in, and not the true frequency.
pub fn may_book_stand_ins(local: &Local, query: &Query) -> bool {
    !local.signalled && !query.keyed
}

/// Brings a search from the grid `theirs` onto this domain's own.
#[cold]
pub fn translate_search(
    own: Grid,
    theirs: Grid,
    search: &mut Search,
) -> Result<Translation, Cause> {
    let translation = search.query.translation(theirs, own);
    let translation = translation.ok_or(Cause::NoWavelength)?;
    if translation.uses_stand_ins() && search.regeneration.is_none() {
        return Err(Cause::NoRegenerator);
    }
    search.query = Arc::new(search.query.with_width(theirs, translation.to.width));
    for (_, slots) in &mut search.usable {
        *slots = translation.slots(slots);
    }
    if let Some(regeneration) = &mut search.regeneration {
        for level in &mut regeneration.arrivals.levels {
            level.slots = translation.slots(&level.slots);
        }
    }
    // Their bounds say nothing of the slots that only this grid has.
    search.dead_ends.clear();
    Ok(translation)
}

/// Brings a reply back onto the grid that its search came from. Hints stay as they are.
#[cold]
pub fn translate_reply(translation: Translation, reply: &mut Reply) {
    let back = translation.reversed();
    for class in reply.outcome.iter_mut().flat_map(|vspt| &mut vspt.classes) {
        class.slots = back.slots(&class.slots);
    }
    if let Some(bounds) = &mut reply.bounds {
        bounds.dead_ends.clear();
        for (_, slots) in &mut bounds.onward.0 {
            *slots = back.slots(slots);
        }
    }
}

/// The ways in which light can enter where the grids share no channel: on this domain's grid, from
/// the neighbour's regenerator, or on the neighbour's, into a regenerator here.
pub fn ways_in(local: &Local, visit: &Visit, translation: Translation) -> Vec<(Need, PortSlots)> {
    let entries_on = |allowed: SlotSet| -> PortSlots {
        let entries = visit.entries.iter();
        entries
            .map(|(port, slots)| (*port, slots & &allowed))
            .collect()
    };
    let on_own_grid = entries_on(translation.reversed().lit_against_stand_ins());
    let mut ways = vec![(visit.need.clone(), on_own_grid)];
    let mut need = visit.need.clone();
    if may_book_stand_ins(local, &visit.query)
        && let Some(allowance) = &mut need.regeneration
    {
        allowance.regenerates_entry = true;
        let stand_ins = translation.slots(&translation.lit_against_stand_ins());
        ways.push((need, entries_on(stand_ins)));
    }
    ways
}
