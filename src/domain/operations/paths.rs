//! Finding a way across the domain, and a channel on it. Nothing here takes a slot.

use rand::Rng;

use crate::domain::Domain;
use crate::domain::crossing::{Crossing, Egress, Wanted};
use crate::domain::hop::{Hop, Way};
use crate::domain::ids::{LinkId, Port};
use crate::domain::need::Need;
use crate::domain::policy::{Assignment, any_slot};
use crate::domain::quality::Quality;
use crate::domain::regeneration::RegeneratorAllowance;
use crate::domain::routing::{Question, Router, fewest_links};
use crate::domain::segment::Segment;
use crate::spectrum::{Channel, Direction, Slot, SlotSet};

/// What is free at the ports.
impl Domain {
    /// The channels that are free on a border link. One that is regenerated has none for
    /// transparent light.
    #[inline(always)]
    pub fn free(&self, link: LinkId, way: Way, need: &Need) -> SlotSet {
        if self.ted.must_regenerate(Port::Border(link)) && need.regeneration.is_none() {
            return SlotSet::EMPTY;
        }
        self.ted.free(Hop { link, way }, need)
    }

    /// The channels that can be added or dropped at a port.
    pub fn tunable(&self, port: Port, need: &Need) -> SlotSet {
        let node = self.ted.node(self.ted.node_at(port));
        let slots = match &node.tunes {
            Some(tunes) => tunes & self.ted.all_slots(),
            None => self.ted.all_slots().clone(),
        };
        slots.starts(need.width)
    }

    /// Whether a transmitter ([`Way::Out`]) or a receiver is free. A border link needs none.
    pub fn has_transponder(&self, port: Port, way: Way, direction: Direction) -> bool {
        self.transponders.has_free(&self.ted, port, way, direction)
    }

    /// The channels that a free transponder at a port can tune to.
    pub(super) fn transponder_slots(&self, port: Port, way: Way, need: &Need) -> SlotSet {
        if self.has_transponder(port, way, need.direction) {
            self.tunable(port, need)
        } else {
            SlotSet::EMPTY
        }
    }
}

/// The searches. They cover the interior, and do not look at the border links themselves.
impl Domain {
    /// Narrows each set in `to` to the slots that get there from any of `from`.
    #[inline]
    pub fn reach(&mut self, need: &Need, from: &[(Port, SlotSet)], to: &mut [(Port, SlotSet)]) {
        self.router.reach(&self.ted, need, from, to);
    }

    /// Those of `slots` that get from a border link to any endpoint.
    pub fn reach_any_endpoint(&mut self, link: LinkId, slots: SlotSet) -> SlotSet {
        self.router.reach_any_endpoint(&self.ted, link, slots)
    }

    /// For each of `from` and each of its slots, the cheapest way on to one of `to`, cheapest
    /// first. Under a limit a slot may have several ways, each dearer and better than the last.
    /// A regenerator is dearer than any cost.
    #[inline]
    pub fn cheapest(
        &mut self,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &[Egress],
        wanted: Wanted,
    ) -> &[Crossing] {
        let question = Question {
            ted: &self.ted,
            need,
            from,
            to,
        };
        let Some(allowance) = &need.regeneration else {
            return self.router.cheapest(&question, wanted);
        };
        let pools = self.pools_for(need, allowance);
        self.router
            .fewest_regenerators(&question, allowance, &pools, wanted)
    }

    /// What [`Self::cheapest`] last gave.
    pub fn last_found(&self) -> &[Crossing] {
        self.router.last_found()
    }

    /// For each of these endpoints, the fewest links that a new lightpath from `from` could take.
    pub fn fewest_links(&self, need: &Need, from: Port, to: &[Port]) -> Vec<Option<u32>> {
        let sent = self.transponder_slots(from, Way::Out, need);
        let receivable = |port| self.transponder_slots(port, Way::In, need);
        let mut counts = fewest_links(&self.ted, need, (from, sent.clone()), to, receivable);
        if self.has_pools() {
            self.add_counts_by_way_of_pools(need, (from, sent), to, &mut counts);
        }
        counts
    }

    /// Fills in the counts of the endpoints that only a change of channel gets to.
    fn add_counts_by_way_of_pools(
        &self,
        need: &Need,
        start: (Port, SlotSet),
        to: &[Port],
        counts: &mut [Option<u32>],
    ) {
        let allowance =
            RegeneratorAllowance::new(u8::MAX, Quality::ANY, Quality::ANY.latency, None);
        let pools = self.pools_for(need, &allowance);
        let mut need = need.clone();
        need.fewest_hops = true;
        let mut router = Router::default();
        let from = [start];
        for (port, count) in to.iter().zip(counts).filter(|(_, count)| count.is_none()) {
            let receivable = self.transponder_slots(*port, Way::In, &need);
            let question = Question {
                ted: &self.ted,
                need: &need,
                from: &from,
                to: &[Egress::end(*port, receivable)],
            };
            let found = router.fewest_regenerators(&question, &allowance, &pools, Wanted::Cheapest);
            *count = found.first().map(|crossing| crossing.cost as u32);
        }
    }
}

/// Judging a way, and choosing a channel on it.
impl Domain {
    /// The metrics of a segment's interior links, added up.
    pub fn interior_cost(&self, segment: &Segment) -> u64 {
        let hops = segment.interior.iter();
        hops.map(|hop| self.metric(hop.link)).sum()
    }

    /// The noise and the latency that this domain adds, rounded up. Of several sections it is the
    /// worst one's noise.
    pub fn quality(&self, segment: &Segment, direction: Direction) -> Quality {
        if segment.is_regenerated() {
            return self.quality_of_sections(segment, direction);
        }
        segment.quality(&self.ted, direction)
    }

    /// Picks one of `firsts`, the first slots of channels of this width. The lowest wins a tie.
    pub fn assign(&self, firsts: &SlotSet, width: u16, random: &mut impl Rng) -> Option<Slot> {
        let usage = |first: Slot| self.ted.usage(Channel { first, width });
        match self.ted.routing().assignment {
            Assignment::FirstFit | Assignment::Exhaustive => firsts.first(),
            Assignment::Random => any_slot(firsts, random),
            Assignment::Pack => firsts.iter().min_by_key(|first| -usage(*first)),
            Assignment::Spread => firsts.iter().min_by_key(|first| usage(*first)),
        }
    }
}
