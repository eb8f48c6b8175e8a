//! Floods light that may be regenerated from the entries to the exits, for the forward search.
//!
//! Each node keeps the least noise, the least latency and all the slots of any way to it, although
//! no single way may have all three. That is quick, and never rules out a way that exists.

use std::collections::VecDeque;

use crate::domain::ids::{NodeId, Port};
use crate::domain::need::Need;
use crate::domain::quality::Quality;
use crate::domain::regeneration::{Arrivals, Level, RegeneratorAllowance};
use crate::domain::ted::Ted;
use crate::spectrum::SlotSet;

/// The best of all the light that has got to one place.
#[derive(Clone, PartialEq)]
struct BestLight {
    /// Since its last regenerator.
    spent: Quality,
    /// Since it entered the domain.
    latency: u32,
    slots: SlotSet,
}

pub struct Spread<'a> {
    ted: &'a Ted,
    need: &'a Need,
    allowance: &'a RegeneratorAllowance,
    /// By node.
    reached: Vec<Option<BestLight>>,
    /// The nodes whose light has become better.
    queue: VecDeque<NodeId>,
}

impl<'a> Spread<'a> {
    pub fn new(ted: &'a Ted, need: &'a Need, allowance: &'a RegeneratorAllowance) -> Self {
        Self {
            ted,
            need,
            allowance,
            reached: vec![None; ted.node_count()],
            queue: VecDeque::new(),
        }
    }

    /// Narrows each set in `to` to the slots that get there, and says how they arrive. Each round
    /// of the loop spends one more regenerator.
    pub fn run(
        mut self,
        pools: &[NodeId],
        from: &[(Port, SlotSet)],
        entering: &Arrivals,
        to: &mut [(Port, SlotSet)],
    ) -> Arrivals {
        let mut leaving = Arrivals::default();
        for left in (0..=entering.most_left()).rev() {
            self.regenerate(pools);
            for level in entering.levels.iter().filter(|level| level.left == left) {
                self.enter(from, level);
            }
            if self.queue.is_empty() && entering.levels.iter().all(|level| level.left >= left) {
                break;
            }
            self.flood();
            let exits = to.iter().filter_map(|exit| self.leave_by(exit));
            if let Some(light) = exits.reduce(|one, other| one.best(&other)) {
                let inside = Quality {
                    noise: 0,
                    latency: light.latency,
                };
                let inside = inside.rounded_down().latency;
                leaving.latency = entering.latency.saturating_add(inside);
                leaving.add(Level {
                    left,
                    spent: light.spent.rounded_down(),
                    slots: light.slots,
                });
            }
        }
        for exit in to {
            exit.1 = self
                .leave_by(exit)
                .map_or(SlotSet::EMPTY, |light| light.slots);
        }
        leaving
    }

    fn enter(&mut self, from: &[(Port, SlotSet)], level: &Level) {
        let light = BestLight {
            spent: level.spent,
            latency: 0,
            slots: level.slots.clone(),
        };
        for (port, slots) in from {
            if let Some(light) = self.pass(&light, self.ted.entry_quality(*port), slots) {
                self.arrive(self.ted.node_at(*port), light);
            }
        }
    }

    /// Starts fresh light at each pool that light has got to so far.
    fn regenerate(&mut self, pools: &[NodeId]) {
        let mut fresh = Vec::new();
        for &node in pools {
            let port = Port::Endpoint(node);
            let slots = self.ted.regenerator_slots(node, self.need);
            let pool = (port, slots);
            if let Some(dropped) = self.leave_by(&pool) {
                let light = BestLight {
                    spent: Quality::default(),
                    latency: dropped.latency,
                    slots: pool.1.clone(),
                };
                let added = self.pass(&light, self.ted.entry_quality(port), &pool.1);
                fresh.extend(added.map(|light| (node, light)));
            }
        }
        for (node, light) in fresh {
            self.arrive(node, light);
        }
    }

    fn flood(&mut self) {
        while let Some(node) = self.queue.pop_front() {
            let Some(light) = self.reached[node.index()].clone() else {
                continue;
            };
            for (hop, next) in self.ted.leaving(node) {
                let quality = self.ted.quality(hop, self.need.direction);
                if let Some(light) = self.pass(&light, quality, &self.ted.free(hop, self.need)) {
                    self.arrive(next, light);
                }
            }
        }
    }

    fn arrive(&mut self, node: NodeId, light: BestLight) {
        let known = &mut self.reached[node.index()];
        let best = match known {
            Some(known) => known.best(&light),
            None => light,
        };
        if known.as_ref() != Some(&best) {
            *known = Some(best);
            self.queue.push_back(node);
        }
    }

    fn leave_by(&self, (port, slots): &(Port, SlotSet)) -> Option<BestLight> {
        let light = self.reached[self.ted.node_at(*port).index()].as_ref()?;
        let quality = self.ted.exit_quality(*port, self.need.direction);
        self.pass(light, quality, slots)
    }

    /// The light after a stretch that has these slots. `None` if none gets through within the
    /// limits.
    fn pass(&self, light: &BestLight, stretch: Quality, slots: &SlotSet) -> Option<BestLight> {
        let limit = self.allowance.section_limit;
        let mut after = BestLight {
            spent: (light.spent + stretch).under(limit),
            latency: 0,
            slots: &light.slots & slots,
        };
        if self.allowance.limits_latency() {
            after.latency = light.latency.saturating_add(stretch.latency);
        }
        let is_within = after.spent.within(limit) && after.latency <= self.allowance.max_latency;
        (is_within && !after.slots.is_empty()).then_some(after)
    }
}

impl BestLight {
    fn best(&self, other: &Self) -> Self {
        let mut slots = self.slots.clone();
        slots |= &other.slots;
        Self {
            spent: self.spent.best(other.spent),
            latency: self.latency.min(other.latency),
            slots,
        }
    }
}
