//! Brings the single slots in a neighbour's messages onto this domain's grid: those of hints and of
//! light-trees. A search knows its signal, and translates its channels itself.

use super::Engine;
use crate::federation::model::{Cause, PeerId};
use crate::federation::wire::message::{LinkSlots, Message};
use crate::federation::wire::tree_message::TreeMessage;
use crate::spectrum::Grid;

#[derive(PartialEq)]
pub enum Translated {
    ToBeHandled,
    /// It cannot be met on this grid, and the sender has been told.
    Answered,
}

impl Engine {
    /// The peer has the grid `theirs`.
    #[cold]
    pub(super) fn translate(
        &mut self,
        peer: PeerId,
        theirs: Grid,
        message: &mut Message,
    ) -> Translated {
        let own = self.local.outline.grid;
        match message {
            Message::Routes(routes) => {
                for route in routes
                    .adverts
                    .iter_mut()
                    .flat_map(|advert| &mut advert.route)
                {
                    translate_slots(own, theirs, &mut route.hints);
                }
            }
            Message::Reply(reply) => translate_slots(own, theirs, &mut reply.hints),
            Message::Tree(tree) => {
                if let Some(answer) = translate_tree(own, theirs, tree) {
                    let is_join = matches!(**tree, TreeMessage::Join(_));
                    let answer = Message::Tree(Box::new(answer));
                    self.peers.send(&mut self.outbox, peer, answer);
                    if is_join {
                        return Translated::Answered;
                    }
                }
            }
            _ => {}
        }
        Translated::ToBeHandled
    }
}

fn translate_slots(own: Grid, theirs: Grid, links: &mut LinkSlots) {
    for (_, slots) in links {
        *slots = own.slots_within(theirs, slots);
    }
}

/// A tree keeps one run of slots everywhere, so it crosses only to a grid of the same spacing.
/// Returns what the sender is to be told, if it cannot cross.
fn translate_tree(own: Grid, theirs: Grid, message: &mut TreeMessage) -> Option<TreeMessage> {
    let has_same_spacing = own.spacing_mhz == theirs.spacing_mhz;
    match message {
        TreeMessage::Join(join) => {
            let shares_a_slot = !own.centres_shared_with(theirs).is_empty();
            if has_same_spacing && shares_a_slot {
                translate_slots(own, theirs, &mut join.usable);
                return None;
            }
            Some(TreeMessage::Refused {
                id: join.id,
                cause: Cause::NoRegenerator,
                backtracks_left: join.backtracks_left,
            })
        }
        TreeMessage::Joined(joined) => {
            let width_mhz = u32::from(joined.channel.width) * theirs.spacing_mhz;
            let channel = own.passband(theirs.centre_mhz(joined.channel), width_mhz);
            if let Some(channel) = channel.filter(|_| has_same_spacing) {
                joined.channel = channel;
                return None;
            }
            // It was not offered. The join goes on as if it had been refused.
            let id = joined.id;
            *message = TreeMessage::Refused {
                id,
                cause: Cause::NoRoute,
                backtracks_left: u32::MAX,
            };
            Some(TreeMessage::Gone(id))
        }
        TreeMessage::Refused { .. } | TreeMessage::Gone(_) | TreeMessage::Shared(_) => None,
    }
}
