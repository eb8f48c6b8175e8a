//! Chooses the channel that each regenerator of a segment sends on.
//!
//! The sections are independent, unless two share a fibre. That happens on the way to a pool that
//! lies off the path, and back.

use crate::domain::ids::Port;
use crate::domain::need::Need;
use crate::domain::segment::{Section, Segment};
use crate::domain::ted::Ted;
use crate::spectrum::{Channel, Slot, SlotSet};

/// The segment enters on `first`, and must leave on one of `leaving`. Returns the channel of each
/// regenerator, or `None` if one has no free channel.
pub fn channels(
    ted: &Ted,
    need: &Need,
    segment: &Segment,
    first: Slot,
    leaving: &SlotSet,
    mut pick: impl FnMut(&SlotSet) -> Option<Slot>,
) -> Option<Vec<Channel>> {
    let width = need.width;
    let mut sections = segment.sections(ted, Channel { first, width });
    let last = sections.len() - 1;
    let mut open = vec![(0, SlotSet::single(first))];
    for (index, section) in sections.iter().enumerate().skip(1) {
        let at_end = match section.segment.exit {
            Port::Endpoint(node) if index < last => &ted.regenerator_slots(node, need),
            _ => leaving,
        };
        open.push((index, &free_from_regenerator(ted, need, section) & at_end));
    }
    // The section with the least choice goes first.
    while let Some(position) = (0..open.len()).min_by_key(|position| open[*position].1.len()) {
        let (index, slots) = open.remove(position);
        let first = if index == 0 { first } else { pick(&slots)? };
        if !slots.contains(first) {
            return None;
        }
        sections[index].channel.first = first;
        let overlapping = SlotSet::range(first.saturating_sub(width - 1), first + width);
        let tuned = &sections[index].segment;
        for (other, slots) in &mut open {
            if tuned.shares_fibre_with(&sections[*other].segment, need.direction) {
                *slots -= &overlapping;
            }
        }
    }
    let later = sections.iter().skip(1);
    Some(later.map(|section| section.channel).collect())
}

fn free_from_regenerator(ted: &Ted, need: &Need, section: &Section) -> SlotSet {
    let node = ted.node_at(section.segment.entry);
    let mut slots = ted.regenerator_slots(node, need);
    for hop in section.segment.hops() {
        slots &= &ted.free(hop, need);
    }
    slots
}
