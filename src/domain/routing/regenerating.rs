//! Finds the ways across a domain with the fewest regenerators, and of those the cheapest.
//!
//! It works backward from the exits in layers. Each layer puts one more section in front, found by
//! the domain's usual transparent search, to which a pool is an endpoint. So the domain's routing
//! policy and its model of noise hold for every section.

use std::collections::BTreeMap;

use super::question::Question;
use super::tuning;
use crate::domain::crossing::{Crossing, Egress, Wanted};
use crate::domain::ids::{NodeId, Port};
use crate::domain::need::Need;
use crate::domain::regeneration::RegeneratorAllowance;
use crate::domain::segment::Segment;
use crate::spectrum::{Channel, SlotSet};

/// The work has a bound, whatever a neighbour replies. Past it, ways with more regenerators go
/// unseen.
const MOST_SEARCHES: usize = 1024;
const MOST_CROSSINGS: usize = 2048;

/// A way to the destination that a section can lead into.
struct Tail {
    /// An exit of the domain, or a regenerator.
    start: Egress,
    /// The position of its exit in the `to` of the question.
    to: usize,
    /// From the regenerator to that exit, with a channel that it can start on.
    inside: Option<(Segment, Channel)>,
}

/// Where a section can start.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// A position in the `from` of the question.
    Entry(usize),
    Pool(NodeId),
}

/// How far a section may go.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Anywhere,
    /// It joins a border link to the regenerator that the link requires.
    WithinSite,
}

/// What the ways from one pool are compared by.
#[derive(Clone, Copy)]
struct Score {
    regenerators_and_cost: (u8, u64),
    latency: u32,
}

struct Search<'a, F> {
    question: Question<'a>,
    allowance: &'a RegeneratorAllowance,
    pools: &'a [NodeId],
    /// The transparent search.
    cheapest: F,
    searches: usize,
    /// The ways from each pool that earlier layers have kept.
    kept: BTreeMap<NodeId, Vec<Score>>,
    /// The tails for the next layer, before they are compared.
    candidates: Vec<Tail>,
    found: Vec<Crossing>,
}

/// Fewest regenerators first, and then cheapest first. `pools` are those that it may use.
pub fn cheapest(
    question: &Question,
    allowance: &RegeneratorAllowance,
    pools: &[NodeId],
    wanted: Wanted,
    transparent: impl FnMut(&Question) -> Vec<Crossing>,
) -> Vec<Crossing> {
    let mut search = Search {
        question: *question,
        allowance,
        pools,
        cheapest: transparent,
        searches: 0,
        kept: BTreeMap::new(),
        candidates: Vec::new(),
        found: Vec::new(),
    };
    let mut tails = exits(question, allowance);
    for layer in 0..=*allowance.here.end() {
        search.extend(&tails, layer);
        tails = search.keep_best_candidates(layer);
        let found = search.found.iter();
        if wanted == Wanted::Cheapest
            && let Some(fewest) = found.map(|crossing| crossing.later.regenerators).min()
        {
            tails.retain(|tail| tail.start.later.regenerators <= fewest);
        }
        if tails.is_empty() {
            break;
        }
    }
    search.into_best(wanted)
}

fn exits(question: &Question, allowance: &RegeneratorAllowance) -> Vec<Tail> {
    let mut tails = Vec::new();
    for (to, egress) in question.to.iter().enumerate() {
        let later = egress.later;
        if later.regenerators <= allowance.most
            && later.quality.noise <= allowance.section_limit.noise
            && later.quality.latency <= allowance.max_latency
        {
            let mut start = egress.clone();
            start.must_regenerate |= question.ted.must_regenerate(egress.port);
            let inside = None;
            tails.push(Tail { start, to, inside });
        }
    }
    tails
}

impl<F: FnMut(&Question) -> Vec<Crossing>> Search<'_, F> {
    /// Puts a section in front of each tail. They have `layer` regenerators in this domain.
    ///
    /// The transparent search compares only costs and the present section. So tails that differ in
    /// any other way get searches of their own.
    fn extend(&mut self, tails: &[Tail], layer: u8) {
        let mut groups: BTreeMap<_, Vec<&Tail>> = BTreeMap::new();
        for (position, tail) in tails.iter().enumerate() {
            let later = tail.start.later;
            let latency = self.limited_latency(later.quality.latency);
            // A pool that must lead to another would otherwise find only its own tail.
            let apart = (layer < *self.allowance.here.start()).then_some(position);
            let key = (
                later.regenerators,
                latency,
                tail.start.must_regenerate,
                apart,
            );
            groups.entry(key).or_default().push(tail);
        }
        for ((regenerators, latency, must_regenerate, _), group) in groups {
            let mut pools = Vec::new();
            if layer < *self.allowance.here.end() && regenerators < self.allowance.most {
                pools.extend(self.pools.iter().copied().map(Start::Pool));
            }
            if must_regenerate {
                self.add_sections(&pools, &group, latency, Reach::WithinSite);
                continue;
            }
            let (regenerated_entries, mut starts) = self.entries(layer);
            starts.extend(pools);
            self.add_sections(&starts, &group, latency, Reach::Anywhere);
            if layer > 0 {
                self.add_sections(&regenerated_entries, &group, latency, Reach::WithinSite);
            }
        }
    }

    /// Those whose light must be regenerated at once, and the others.
    fn entries(&self, layer: u8) -> (Vec<Start>, Vec<Start>) {
        let mut regenerated = Vec::new();
        let mut others = Vec::new();
        if layer >= *self.allowance.here.start() {
            for (position, (port, _)) in self.question.from.iter().enumerate() {
                if self.allowance.regenerates_entry || self.question.ted.must_regenerate(*port) {
                    regenerated.push(Start::Entry(position));
                } else {
                    others.push(Start::Entry(position));
                }
            }
        }
        (regenerated, others)
    }

    /// The tails' later sections have this latency, as far as it matters.
    fn add_sections(&mut self, starts: &[Start], tails: &[&Tail], latency: u32, reach: Reach) {
        if starts.is_empty() || self.searches == MOST_SEARCHES {
            return;
        }
        self.searches += 1;
        let Question { ted, need, .. } = self.question;
        let from = starts.iter().map(|start| match *start {
            Start::Entry(position) => self.question.from[position].clone(),
            Start::Pool(node) => (Port::Endpoint(node), ted.regenerator_slots(node, need)),
        });
        let from: Vec<(Port, SlotSet)> = from.collect();
        let to: Vec<Egress> = tails.iter().map(|tail| tail.start.clone()).collect();
        let question = Question {
            ted,
            need: &self.need_of_section(latency, reach),
            from: &from,
            to: &to,
        };
        for section in (self.cheapest)(&question) {
            let start = starts[section.from];
            let tail = tails[section.to];
            self.add(start, section, tail);
        }
    }

    fn need_of_section(&self, later_latency: u32, reach: Reach) -> Need {
        let Question { ted, need, .. } = self.question;
        let mut need = match reach {
            Reach::Anywhere => need.clone(),
            Reach::WithinSite => ted.within_site(need),
        };
        need.limit = self.allowance.section_limit;
        if self.allowance.limits_latency() {
            let left = self.allowance.max_latency.saturating_sub(later_latency);
            need.limit.latency = need.limit.latency.min(left);
        }
        need
    }

    /// Takes a section that leads from `start` into `tail`.
    fn add(&mut self, start: Start, mut way: Crossing, tail: &Tail) {
        let Question { ted, need, .. } = self.question;
        way.to = tail.to;
        if let Some((rest, channel)) = &tail.inside {
            let is_shared = way.segment.shares_fibre_with(rest, need.direction);
            way.segment.regenerate_into(rest, *channel);
            if is_shared {
                way.slots = self.slots_that_leave_room(&way);
            }
        }
        let Some(first) = way.slots.first() else {
            return;
        };
        match start {
            Start::Entry(from) if way.quality.within(need.limit) => {
                self.found.push(Crossing { from, ..way });
            }
            Start::Pool(node) if way.segment.regenerating_nodes(ted).all(|own| own != node) => {
                let slots = ted.regenerator_slots(node, need);
                let width = need.width;
                self.candidates.push(Tail {
                    start: Egress {
                        cost: way.cost,
                        later: way.later.after(way.quality),
                        ..Egress::end(Port::Endpoint(node), slots)
                    },
                    to: way.to,
                    inside: Some((way.segment, Channel { first, width })),
                });
            }
            Start::Entry(_) | Start::Pool(_) => {}
        }
    }

    /// Those of a way's slots that leave each of its later sections a channel.
    fn slots_that_leave_room(&self, way: &Crossing) -> SlotSet {
        let Question { ted, need, to, .. } = self.question;
        let leaving = &to[way.to].slots;
        let leaves_room = |first: &_| {
            tuning::channels(ted, need, &way.segment, *first, leaving, SlotSet::first).is_some()
        };
        way.slots.iter().filter(leaves_room).collect()
    }

    /// Drops each candidate whose pool has a way that is as good.
    fn keep_best_candidates(&mut self, layer: u8) -> Vec<Tail> {
        // Such a way has too few regenerators here, and so cannot stand for one that has more.
        if layer < *self.allowance.here.start() {
            self.kept.clear();
        }
        let mut tails = std::mem::take(&mut self.candidates);
        tails.sort_by_key(|tail| {
            let Egress { cost, later, .. } = tail.start;
            (later.regenerators, cost, later.quality)
        });
        tails.retain(|tail| {
            let Egress {
                port, cost, later, ..
            } = tail.start;
            let score = Score {
                regenerators_and_cost: (later.regenerators, cost),
                latency: self.limited_latency(later.quality.latency),
            };
            let kept = self.kept.entry(self.question.ted.node_at(port));
            let kept = kept.or_default();
            let is_new = !kept.iter().any(|earlier| earlier.is_as_good_as(score));
            if is_new {
                kept.push(score);
            }
            is_new
        });
        tails
    }

    /// Sorts the crossings, and takes from each the slots on which an earlier one is as good.
    fn into_best(mut self, wanted: Wanted) -> Vec<Crossing> {
        let rank = |crossing: &Crossing| (crossing.later.regenerators, crossing.cost);
        let whole = |crossing: &Crossing| crossing.quality.then(crossing.later.quality);
        let mut found = std::mem::take(&mut self.found);
        found.sort_by_key(|crossing| (rank(crossing), whole(crossing)));
        if wanted == Wanted::Cheapest
            && let Some(lowest) = found.first().map(rank)
        {
            found.retain(|crossing| rank(crossing) == lowest);
        }
        let limit = self.allowance.section_limit;
        let latency = |crossing: &Crossing| self.limited_latency(whole(crossing).latency);
        let mut best: Vec<Crossing> = Vec::new();
        for mut crossing in found {
            for earlier in &best {
                if earlier.from == crossing.from
                    && earlier.quality.under(limit).within(crossing.quality)
                    && latency(earlier) <= latency(&crossing)
                {
                    crossing.slots -= &earlier.slots;
                }
            }
            if !crossing.slots.is_empty() && best.len() < MOST_CROSSINGS {
                best.push(crossing);
            }
        }
        best
    }

    /// A latency makes no difference unless the whole has a limit.
    fn limited_latency(&self, latency: u32) -> u32 {
        if self.allowance.limits_latency() {
            latency
        } else {
            0
        }
    }
}

impl Score {
    fn is_as_good_as(self, other: Self) -> bool {
        self.regenerators_and_cost <= other.regenerators_and_cost && self.latency <= other.latency
    }
}
