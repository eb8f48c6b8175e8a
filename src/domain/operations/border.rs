//! A [`Domain`] as the federation's engine sees it.

use rand::Rng;

use crate::domain::Domain;
use crate::domain::border_view::{
    BorderLink, BorderLinkStatus, BorderView, Choice, Exclusion, Measures, Obstacle, Outline, Pick,
    StoredSegment, Withheld,
};
use crate::domain::crossing::{Crossing, Egress, Wanted};
use crate::domain::error::SegmentError;
use crate::domain::hop::Way;
use crate::domain::ids::{LinkId, Port};
use crate::domain::link_state::{LinkState, Reporter};
use crate::domain::need::Need;
use crate::domain::policy::any_slot;
use crate::domain::regeneration::{Arrivals, Margins, RegeneratorAllowance};
use crate::domain::segment::{Light, Segment};
use crate::domain::segment_record::SegmentRecord;
use crate::spectrum::{Channel, Direction, SlotSet};
use crate::text::Name;

impl BorderView for Domain {
    fn outline(&self) -> Outline {
        let links = self.ted.links().filter_map(|(id, link)| {
            Some(BorderLink {
                id,
                name: link.name().clone(),
                neighbour: link.peer()?.clone(),
            })
        });
        Outline {
            grid: self.grid(),
            links: links.collect(),
            border_nodes: self.border_nodes(),
            has_pools: self.has_pools(),
        }
    }

    #[inline]
    fn endpoint(&self, name: &Name) -> Option<Port> {
        Domain::endpoint(self, name)
    }

    #[inline]
    fn has_transponder(&self, port: Port, way: Way, direction: Direction) -> bool {
        Domain::has_transponder(self, port, way, direction)
    }

    #[inline]
    fn border_link(&self, link: LinkId) -> BorderLinkStatus {
        BorderLinkStatus {
            metric: self.metric(link),
            state: self.link_state(link),
            local_state: self.local_link_state(link),
        }
    }

    fn set_peer_link_state(&mut self, link: LinkId, state: LinkState) {
        self.set_link_state(link, Reporter::Peer, state);
    }

    fn withhold(&mut self, withheld: &Withheld) {
        self.ted.withhold(&withheld.interior, &withheld.borders);
        self.regenerators.withhold(withheld);
    }

    fn exclude(&self, need: &mut Need, exclusion: Exclusion) {
        match exclusion {
            Exclusion::Requested(restrictions) => self.restrict(need, restrictions),
            Exclusion::InteriorOf(segment) => self.keep_off(need, segment),
            Exclusion::LinksOf(other) => self.keep_clear_of(need, other, None),
            Exclusion::NodesOf(other, spared) => self.keep_clear_of(need, other, Some(spared)),
        }
    }

    #[inline(always)]
    fn free(&self, port: Port, way: Way, need: &Need) -> SlotSet {
        match port {
            Port::Border(link) => Domain::free(self, link, way, need),
            Port::Endpoint(_) => self.tunable(port, need),
        }
    }

    #[inline]
    fn reach(&mut self, need: &Need, from: &[(Port, SlotSet)], to: &mut [(Port, SlotSet)]) {
        Domain::reach(self, need, from, to);
    }

    fn spread(
        &self,
        need: &Need,
        allowance: &RegeneratorAllowance,
        from: &[(Port, SlotSet)],
        entering: &Arrivals,
        to: &mut [(Port, SlotSet)],
    ) -> Arrivals {
        Domain::spread(self, need, allowance, from, entering, to)
    }

    #[inline]
    fn reach_any_endpoint(&mut self, link: LinkId, slots: SlotSet) -> SlotSet {
        Domain::reach_any_endpoint(self, link, slots)
    }

    #[inline]
    fn cheapest(&mut self, need: &Need, from: &[(Port, SlotSet)], to: &[Egress]) -> &[Crossing] {
        Domain::cheapest(self, need, from, to, Wanted::EverySlot)
    }

    fn choose(
        &mut self,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &[Egress],
        pick: Pick,
        random: &mut impl Rng,
    ) -> Option<Choice> {
        let mut slots = SlotSet::EMPTY;
        for crossing in Domain::cheapest(self, need, from, to, Wanted::Cheapest) {
            slots |= &crossing.slots;
        }
        let first = match pick {
            Pick::ByPolicy => self.assign(&slots, need.width, random)?,
            Pick::Random => any_slot(&slots, random)?,
        };
        let mut cheapest = self.last_found().iter();
        let crossing = cheapest.find(|crossing| crossing.slots.contains(first))?;
        // The crossing's own cost may be a count of hops.
        let interior_cost = self.interior_cost(&crossing.segment);
        let egress = &to[crossing.to];
        let channel = Channel {
            first,
            width: need.width,
        };
        let mut segment = crossing.segment.clone();
        if segment.is_regenerated()
            && !self.tune(&mut segment, channel, &egress.slots, need, random)
        {
            return None;
        }
        Some(Choice {
            egress: crossing.to,
            channel,
            cost: egress.cost.saturating_add(interior_cost),
            quality: crossing.quality,
            later: crossing.later,
            segment,
        })
    }

    #[inline]
    fn obstacle(&self, need: &Need, from: &[(Port, SlotSet)], to: Port) -> Obstacle {
        Domain::obstacle(self, need, from, to)
    }

    fn tune(
        &self,
        segment: &mut Segment,
        entering: Channel,
        leaving: &SlotSet,
        need: &Need,
        random: &mut impl Rng,
    ) -> bool {
        Domain::tune(self, segment, entering, leaving, need, random)
    }

    #[inline]
    fn hold(&mut self, segment: &Segment, channel: Channel, need: &Need) -> bool {
        Domain::hold(self, segment, channel, need)
    }

    #[inline]
    fn release(&mut self, segment: &Segment, channel: Channel, direction: Direction) {
        Domain::release(self, segment, channel, direction);
    }

    fn repair(&mut self, segment: &Segment, channel: Channel, need: &Need) -> Option<Segment> {
        Domain::repair(self, segment, channel, need)
    }

    fn repair_sections(&mut self, light: Light, need: &Need, margins: Margins) -> Option<Segment> {
        Domain::repair_sections(self, light, need, margins)
    }

    fn is_cut(&self, segment: &Segment) -> bool {
        segment
            .links()
            .any(|link| self.link_state(link) == LinkState::Down)
    }

    fn measure(&self, segment: &Segment, direction: Direction) -> Measures {
        let last = segment.sections(&self.ted, Channel::single(0)).pop();
        Measures {
            last: self.quality(
                last.as_ref().map_or(segment, |last| &last.segment),
                direction,
            ),
            cost: self.interior_cost(segment),
            quality: self.quality(segment, direction),
        }
    }

    fn save(&self, segment: &Segment) -> StoredSegment {
        let record = self.record(segment);
        if segment.is_regenerated() {
            StoredSegment::Regenerated {
                regenerated: record,
            }
        } else {
            StoredSegment::Transparent(record)
        }
    }

    fn resolve(&self, stored: &StoredSegment) -> Result<Segment, SegmentError> {
        Domain::resolve(self, record_of(stored))
    }

    fn relight(
        &mut self,
        stored: &StoredSegment,
        channel: Channel,
        direction: Direction,
    ) -> Result<Segment, SegmentError> {
        Domain::relight(self, record_of(stored), channel, direction)
    }
}

fn record_of(stored: &StoredSegment) -> &SegmentRecord {
    match stored {
        StoredSegment::Transparent(record) => record,
        StoredSegment::Regenerated { regenerated } => regenerated,
    }
}
