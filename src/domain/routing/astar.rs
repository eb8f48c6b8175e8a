//! Finds the cheapest crossing for each slot: by A* from the exits backward, or with several
//! entries by Dijkstra's algorithm.
//!
//! A node settles once per slot, at that slot's lowest cost, and a label carries all the slots that
//! settle together.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::bounds::LowerBounds;
use super::question::Question;
use crate::domain::crossing::{Crossing, Wanted};
use crate::domain::hop::Hop;
use crate::domain::ids::{NodeId, Port};
use crate::domain::segment::Segment;
use crate::spectrum::SlotSet;

/// A label's position among those of one search.
type LabelIndex = u32;

/// Some slots that get from `node` to an exit at this cost, and their first step.
struct Label {
    node: NodeId,
    cost: u64,
    slots: SlotSet,
    next: Next,
}

#[derive(Clone, Copy)]
enum Next {
    /// The label is at the node of this egress of the question.
    Egress(usize),
    /// The fibre to take, and the label at its far end.
    Hop(Hop, LabelIndex),
}

/// Those of a label's slots for which no cheaper way from its node exists.
struct Settled {
    label: LabelIndex,
    node: NodeId,
    cost: u64,
    slots: SlotSet,
}

/// Working memory, kept between searches.
#[derive(Default)]
pub struct AStar {
    labels: Labels,
    bounds: LowerBounds,
}

#[derive(Default)]
struct Labels {
    all: Vec<Label>,
    /// The labels that have yet to settle, by the least that a whole way through them can cost.
    /// The older label wins a tie.
    heap: BinaryHeap<Reverse<(u64, LabelIndex)>>,
    /// By node: the slots that have settled there.
    settled: Vec<SlotSet>,
}

impl AStar {
    /// Adds the crossings to `found`, cheapest first.
    pub fn cheapest(&mut self, question: &Question, wanted: Wanted, found: &mut Vec<Crossing>) {
        let Question { ted, need, .. } = *question;
        let bounds = match question.from {
            [(entry, _)] => self.bounds.starting_at(ted, need, ted.node_at(*entry)),
            _ => &[],
        };
        let labels = &mut self.labels;
        labels.start_at_the_exits(question, bounds);

        let mut pending = labels.pending_slots(question);
        let mut highest_cost = u64::MAX;
        while let Some(Reverse((at_least, label))) = labels.heap.pop()
            && at_least <= highest_cost
        {
            let Some(settled) = labels.settle(label, &pending) else {
                continue;
            };
            let found_before = found.len();
            labels.add_crossings(question, &settled, found);
            if found.len() > found_before {
                pending = labels.pending_slots(question);
                if wanted == Wanted::Cheapest {
                    highest_cost = settled.cost;
                }
            }
            if pending.is_empty() {
                break;
            }
            labels.extend_backward(question, bounds, &settled);
        }
    }
}

impl Labels {
    #[inline]
    fn start_at_the_exits(&mut self, question: &Question, bounds: &[u64]) {
        self.all.clear();
        self.heap.clear();
        self.settled.clear();
        self.settled
            .resize(question.ted.node_count(), SlotSet::EMPTY);
        for (position, egress) in question.to.iter().enumerate() {
            let label = Label {
                node: question.ted.node_at(egress.port),
                cost: egress.cost,
                slots: egress.slots.clone(),
                next: Next::Egress(position),
            };
            self.push(bounds, label);
        }
    }

    /// The slots that some entry still waits for.
    fn pending_slots(&self, question: &Question) -> SlotSet {
        let mut pending = SlotSet::EMPTY;
        for (port, offered) in question.from {
            let node = question.ted.node_at(*port);
            pending |= &(offered - &self.settled[node.index()]);
        }
        pending
    }

    /// `None` if each of the label's slots has settled at its node already, or is not pending.
    #[inline(always)]
    fn settle(&mut self, index: LabelIndex, pending: &SlotSet) -> Option<Settled> {
        let label = &mut self.all[index as usize];
        let settled_here = &mut self.settled[label.node.index()];
        let mut slots = std::mem::take(&mut label.slots);
        slots -= settled_here;
        slots &= pending;
        if slots.is_empty() {
            return None;
        }
        *settled_here |= &slots;
        Some(Settled {
            label: index,
            node: label.node,
            cost: label.cost,
            slots,
        })
    }

    /// Adds a crossing for each entry at the node that offers some of the settled slots.
    #[inline(always)]
    fn add_crossings(&self, question: &Question, settled: &Settled, found: &mut Vec<Crossing>) {
        for (from, (entry, offered)) in question.from.iter().enumerate() {
            if question.ted.node_at(*entry) != settled.node {
                continue;
            }
            let slots = &settled.slots & offered;
            if slots.is_empty() {
                continue;
            }
            let (segment, to) = self.trace(question, *entry, settled.label);
            found.push(Crossing {
                from,
                to,
                cost: settled.cost,
                quality: question.quality_of(&segment, &question.to[to]),
                later: question.to[to].later,
                slots,
                segment,
            });
        }
    }

    /// Makes a label at each neighbour that can send some of the settled slots to the node.
    #[inline(always)]
    fn extend_backward(&mut self, question: &Question, bounds: &[u64], settled: &Settled) {
        let Question { ted, need, .. } = *question;
        for (outward, neighbour) in ted.leaving(settled.node) {
            let settled_there = &self.settled[neighbour.index()];
            if settled.slots.is_subset(settled_there) {
                continue;
            }
            let hop = outward.reversed();
            let mut slots = ted.free(hop, need);
            slots &= &settled.slots;
            slots -= settled_there;
            if !slots.is_empty() {
                let label = Label {
                    node: neighbour,
                    cost: settled.cost.saturating_add(ted.cost(hop, need)),
                    slots,
                    next: Next::Hop(hop, settled.label),
                };
                self.push(bounds, label);
            }
        }
    }

    fn push(&mut self, bounds: &[u64], label: Label) {
        let from_entry = bounds.get(label.node.index()).copied().unwrap_or(0);
        let at_least = label.cost.saturating_add(from_entry);
        let index = self.all.len() as LabelIndex;
        self.heap.push(Reverse((at_least, index)));
        self.all.push(label);
    }

    /// Follows a label to its exit. Returns the segment, and the position of its egress.
    fn trace(&self, question: &Question, entry: Port, mut label: LabelIndex) -> (Segment, usize) {
        let mut interior = SmallVec::new();
        let egress = loop {
            match self.all[label as usize].next {
                Next::Hop(hop, next) => {
                    interior.push(hop);
                    label = next;
                }
                Next::Egress(position) => break position,
            }
        };
        let segment = Segment {
            interior,
            ..Segment::between(entry, question.to[egress].port)
        };
        (segment, egress)
    }
}
