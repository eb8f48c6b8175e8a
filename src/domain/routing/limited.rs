//! Routing under limits on noise and latency, by label setting from the exits backward with a set
//! of slots on each label.
//!
//! A dearer path is kept as long as it is better in a way that is limited, since the rest of the
//! lightpath may need that.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::pareto::ParetoFront;
use super::question::Question;
use crate::domain::crossing::{Crossing, Wanted};
use crate::domain::hop::Hop;
use crate::domain::ids::{NodeId, Port};
use crate::domain::quality::Quality;
use crate::domain::segment::Segment;
use crate::spectrum::SlotSet;

/// The problem is NP-hard, so the work has a bound. Past it, dearer paths go unseen.
const MOST_LABELS: usize = 100_000;

/// Some slots that get from `node` to an exit.
struct Label {
    node: NodeId,
    slots: SlotSet,
    /// A position in the `to` of the question.
    egress: usize,
    /// The first hop, and the position of the label after it. `None` at the exit.
    next: Option<(Hop, usize)>,
}

/// A label in the heap. The cheapest comes first, then the best, and then the oldest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    cost: u64,
    quality: Quality,
    label: usize,
}

struct Search<'a> {
    question: Question<'a>,
    labels: Vec<Label>,
    heap: BinaryHeap<Reverse<Candidate>>,
    at_nodes: Vec<ParetoFront>,
    /// By position in the `from` of the question.
    at_entries: Vec<ParetoFront>,
    found: Vec<Crossing>,
}

/// Cheapest first. A slot may have several crossings, each dearer and better than the last.
pub fn cheapest(question: &Question, wanted: Wanted) -> Vec<Crossing> {
    let mut search = Search::starting_at_the_exits(*question);
    while let Some(Reverse(candidate)) = search.heap.pop() {
        if wanted == Wanted::Cheapest
            && let Some(cheapest) = search.found.first()
            && cheapest.cost != candidate.cost
        {
            break;
        }
        let label = &search.labels[candidate.label];
        let node = label.node;
        let front = &mut search.at_nodes[node.index()];
        let admitted = front.admit(candidate.quality, question.need.limit, label.slots.clone());
        if let Some(slots) = admitted {
            search.add_crossings(candidate, node, &slots);
            search.extend_backward(candidate, node, &slots);
        }
    }
    search.found
}

impl<'a> Search<'a> {
    fn starting_at_the_exits(question: Question<'a>) -> Self {
        let Question { ted, need, .. } = question;
        let mut search = Self {
            question,
            labels: Vec::new(),
            heap: BinaryHeap::new(),
            at_nodes: vec![ParetoFront::default(); ted.node_count()],
            at_entries: vec![ParetoFront::default(); question.from.len()],
            found: Vec::new(),
        };
        for (position, egress) in question.to.iter().enumerate() {
            let quality = egress.quality + ted.exit_quality(egress.port, need.direction);
            let label = Label {
                node: ted.node_at(egress.port),
                slots: egress.slots.clone(),
                egress: position,
                next: None,
            };
            search.push(egress.cost, quality, label);
        }
        search
    }

    #[inline]
    fn push(&mut self, cost: u64, quality: Quality, label: Label) {
        self.heap.push(Reverse(Candidate {
            cost,
            quality,
            label: self.labels.len(),
        }));
        self.labels.push(label);
    }

    /// Adds a crossing for each entry at the node, unless an earlier one from there is as good.
    #[inline]
    fn add_crossings(&mut self, candidate: Candidate, node: NodeId, slots: &SlotSet) {
        let question = self.question;
        for (from, (entry, offered)) in question.from.iter().enumerate() {
            if question.ted.node_at(*entry) != node {
                continue;
            }
            let to = self.labels[candidate.label].egress;
            let segment = self.trace(*entry, candidate.label);
            if segment.has_loop(question.ted) {
                continue;
            }
            let quality = question.quality_of(&segment, &question.to[to]);
            let front = &mut self.at_entries[from];
            if let Some(slots) = front.admit(quality, question.need.limit, slots & offered) {
                self.found.push(Crossing {
                    from,
                    to,
                    cost: candidate.cost,
                    quality,
                    later: question.to[to].later,
                    slots,
                    segment,
                });
            }
        }
    }

    /// Makes a label at each neighbour that can send some of the slots to the node.
    #[inline]
    fn extend_backward(&mut self, candidate: Candidate, node: NodeId, slots: &SlotSet) {
        let Question { ted, need, .. } = self.question;
        let egress = self.labels[candidate.label].egress;
        for (outward, neighbour) in ted.leaving(node) {
            let hop = outward.reversed();
            let slots = slots & &ted.free(hop, need);
            if slots.is_empty() || self.labels.len() >= MOST_LABELS {
                continue;
            }
            let cost = candidate.cost.saturating_add(ted.cost(hop, need));
            let quality = candidate.quality + ted.quality(hop, need.direction);
            let label = Label {
                node: neighbour,
                slots,
                egress,
                next: Some((hop, candidate.label)),
            };
            self.push(cost, quality, label);
        }
    }

    /// Follows a label to its exit.
    fn trace(&self, entry: Port, label: usize) -> Segment {
        let mut label = &self.labels[label];
        let mut segment = Segment::between(entry, self.question.to[label.egress].port);
        while let Some((hop, next)) = label.next {
            segment.interior.push(hop);
            label = &self.labels[next];
        }
        segment
    }
}
