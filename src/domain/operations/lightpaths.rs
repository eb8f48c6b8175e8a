//! Taking the slots and the transponders of a lightpath's segment, and giving them back.

use crate::domain::Domain;
use crate::domain::crossing::{Egress, Wanted};
use crate::domain::error::SegmentError;
use crate::domain::hop::Hop;
use crate::domain::ids::Port;
use crate::domain::link_state::LinkState;
use crate::domain::need::Need;
use crate::domain::segment::{Light, Segment};
use crate::domain::segment_record::SegmentRecord;
use crate::spectrum::{Channel, Direction, SlotSet};

impl Domain {
    /// Takes the segment's regenerators, and its channels on every fibre, border links included. Or
    /// it takes nothing.
    #[must_use]
    pub fn hold(&mut self, segment: &Segment, channel: Channel, need: &Need) -> bool {
        let ted = &self.ted;
        let has_channel = |hop| ted.free(hop, need).contains(channel.first);
        let light = Light {
            segment,
            channel,
            direction: need.direction,
        };
        let has_spectrum = if segment.is_regenerated() {
            self.has_free_sections(light, need)
        } else {
            segment.hops().all(has_channel)
        };
        let is_free = has_spectrum && self.transponders.has_free_for(ted, segment, need.direction);
        if is_free {
            self.take(light);
        }
        is_free
    }

    #[inline]
    fn take(&mut self, light: Light) {
        let Light {
            segment,
            channel,
            direction,
        } = light;
        if segment.is_regenerated() {
            self.take_sections(light);
        } else {
            segment.occupy(&mut self.ted, &channel.slots(), direction);
        }
        self.transponders.take_for(segment, direction);
    }

    pub fn release(&mut self, segment: &Segment, channel: Channel, direction: Direction) {
        if segment.is_regenerated() {
            self.give_back_sections(Light {
                segment,
                channel,
                direction,
            });
        } else {
            segment.vacate(&mut self.ted, &channel.slots(), direction);
        }
        self.transponders.give_back_for(segment, direction);
    }

    /// Moves a transparent segment to another way between the same ports, on the same channel. If
    /// there is none, nothing changes.
    pub fn repair(&mut self, segment: &Segment, channel: Channel, need: &Need) -> Option<Segment> {
        if self.is_port_cut(segment.entry) || self.is_port_cut(segment.exit) {
            return None;
        }
        // The new way may use links of the old one, so those are free during the search.
        let slots = channel.slots();
        segment.vacate(&mut self.ted, &slots, need.direction);
        let from = [(segment.entry, SlotSet::single(channel.first))];
        let to = [Egress::end(segment.exit, SlotSet::single(channel.first))];
        let cheapest = self.cheapest(need, &from, &to, Wanted::Cheapest).first();
        let repaired = cheapest.map(|crossing| crossing.segment.clone());
        let lit = repaired.as_ref().unwrap_or(segment);
        lit.occupy(&mut self.ted, &slots, need.direction);
        repaired
    }

    fn is_port_cut(&self, port: Port) -> bool {
        let link = port.border_link();
        link.is_some_and(|link| self.link_state(link) == LinkState::Down)
    }
}

/// Outliving a restart.
impl Domain {
    pub fn record(&self, segment: &Segment) -> SegmentRecord {
        SegmentRecord::of(segment, &self.ted)
    }

    /// Takes no slots.
    pub fn resolve(&self, record: &SegmentRecord) -> Result<Segment, SegmentError> {
        record.resolve(&self.ted)
    }

    /// Takes a stored lightpath's channel again. It is lit already, so only another lightpath or a
    /// missing link stands in its way, and a barred slot does not.
    pub fn relight(
        &mut self,
        record: &SegmentRecord,
        channel: Channel,
        direction: Direction,
    ) -> Result<Segment, SegmentError> {
        let segment = self.resolve(record)?;
        let light = Light {
            segment: &segment,
            channel,
            direction,
        };
        self.check_sections_unused(light)?;
        self.take(light);
        Ok(segment)
    }

    /// Checks that a channel lies on the grid, and that this PCE has not lit it on these fibres.
    pub(super) fn check_unused(
        &self,
        fibres: impl Iterator<Item = Hop>,
        channel: Channel,
    ) -> Result<(), SegmentError> {
        let slots = channel.slots();
        if slots.len() != usize::from(channel.width) || !slots.is_subset(self.ted.all_slots()) {
            return Err(SegmentError::OutsideGrid(channel.first));
        }
        for hop in fibres {
            let link = self.ted.link(hop.link);
            if !(&link.used()[hop.way] & &slots).is_empty() {
                return Err(SegmentError::SlotTaken(link.name().clone()));
            }
        }
        Ok(())
    }
}
