//! The sections of a regenerated segment: finding pools for them, tuning, taking and repairing them.

use rand::Rng;

use crate::domain::Domain;
use crate::domain::error::SegmentError;
use crate::domain::hop::Hop;
use crate::domain::ids::{NodeId, Port};
use crate::domain::link_state::LinkState;
use crate::domain::need::Need;
use crate::domain::quality::Quality;
use crate::domain::regeneration::{Arrivals, Margins, Pools, RegeneratorAllowance};
use crate::domain::routing::{Spread, tuning};
use crate::domain::segment::{Light, Section, Segment};
use crate::spectrum::{Channel, Direction, SlotSet};

/// Finding a way.
impl Domain {
    #[inline]
    pub fn has_pools(&self) -> bool {
        !self.ted.pools().is_empty()
    }

    /// Whether the operator lets no transparent light pass a port.
    pub fn must_regenerate(&self, port: Port) -> bool {
        self.ted.must_regenerate(port)
    }

    /// The pools that a lightpath may count on. One that must pass chosen nodes has none, since
    /// each section is routed by itself.
    #[cold]
    pub(super) fn pools_for(&self, need: &Need, allowance: &RegeneratorAllowance) -> Vec<NodeId> {
        let is_of_use = |node: &NodeId| {
            let pool = &self.ted.node(*node).regenerators;
            let is_free = self.regenerators.free(&self.ted, *node) > 0;
            match allowance.pools {
                Pools::Free => is_free && pool.supports(allowance.mode.as_ref()),
                Pools::Unused => is_free,
                Pools::Imagined => true,
            }
        };
        if need.has_waypoints() || *allowance.here.end() == 0 {
            return Vec::new();
        }
        self.ted.pools().iter().copied().filter(is_of_use).collect()
    }

    /// Narrows each set in `to` to the slots that may get there, and says how they can arrive.
    pub fn spread(
        &self,
        need: &Need,
        allowance: &RegeneratorAllowance,
        from: &[(Port, SlotSet)],
        entering: &Arrivals,
        to: &mut [(Port, SlotSet)],
    ) -> Arrivals {
        let pools = self.pools_for(need, allowance);
        Spread::new(&self.ted, need, allowance).run(&pools, from, entering, to)
    }

    /// Gives each regenerator a free channel by the domain's rule of assignment, and the last one
    /// of `leaving`. If that fails, the segment stays as it is, and cannot be held.
    #[must_use]
    pub fn tune(
        &self,
        segment: &mut Segment,
        entering: Channel,
        leaving: &SlotSet,
        need: &Need,
        random: &mut impl Rng,
    ) -> bool {
        let by_policy = |slots: &SlotSet| self.assign(slots, need.width, random);
        let first = entering.first;
        // Where sections share a fibre, the search has made sure only of first fit.
        let channels = tuning::channels(&self.ted, need, segment, first, leaving, by_policy)
            .or_else(|| tuning::channels(&self.ted, need, segment, first, leaving, SlotSet::first));
        let Some(channels) = channels else {
            return false;
        };
        for (regenerator, channel) in segment.regenerators.iter_mut().zip(channels) {
            regenerator.channel = channel;
        }
        true
    }

    /// A transparent segment is its own only section.
    pub fn sections(&self, light: Light) -> Vec<Section> {
        light.segment.sections(&self.ted, light.channel)
    }

    /// Of the worst section, with the latency of all.
    pub(super) fn quality_of_sections(&self, segment: &Segment, direction: Direction) -> Quality {
        let sections = segment.sections(&self.ted, Channel::single(0)).into_iter();
        let qualities = sections.map(|section| section.segment.quality(&self.ted, direction));
        qualities.fold(Quality::default(), Quality::then)
    }
}

/// Taking the sections, and giving them back.
impl Domain {
    /// Whether the regenerators are free, and each section's channel.
    #[cold]
    pub(super) fn has_free_sections(&self, light: Light, need: &Need) -> bool {
        let ted = &self.ted;
        let is_free = |section: &Section| {
            let mut hops = section.segment.hops();
            hops.all(|hop| ted.free(hop, need).contains(section.channel.first))
        };
        let mut nodes = light.segment.regenerating_nodes(ted);
        nodes.all(|node| self.regenerators.free(ted, node) > 0)
            && self.sections(light).iter().all(is_free)
    }

    /// Checks that no known lightpath has a stored segment's regenerators or channels.
    pub(super) fn check_sections_unused(&self, light: Light) -> Result<(), SegmentError> {
        for node in light.segment.regenerating_nodes(&self.ted) {
            if self.regenerators.unused(&self.ted, node) == 0 {
                let name = self.ted.node(node).name.clone();
                return Err(SegmentError::NoRegenerator(name));
            }
        }
        for section in self.sections(light) {
            self.check_unused(section.segment.fibres(light.direction), section.channel)?;
        }
        Ok(())
    }

    #[cold]
    pub(super) fn take_sections(&mut self, light: Light) {
        for Section { segment, channel } in self.sections(light) {
            segment.occupy(&mut self.ted, &channel.slots(), light.direction);
        }
        self.regenerators.take_for(&self.ted, light.segment);
    }

    #[cold]
    pub(super) fn give_back_sections(&mut self, light: Light) {
        for Section { segment, channel } in self.sections(light) {
            segment.vacate(&mut self.ted, &channel.slots(), light.direction);
        }
        self.regenerators.give_back_for(&self.ted, light.segment);
    }
}

/// Repair.
impl Domain {
    /// Moves each section that is cut or barred to another way between the same ends, on the same
    /// channel. If one has none, nothing changes.
    pub fn repair_sections(
        &mut self,
        light: Light,
        need: &Need,
        mut margins: Margins,
    ) -> Option<Segment> {
        let mut sections = self.sections(light);
        let mut is_whole = true;
        for section in &mut sections {
            let is_lost = |link| need.bars(link) || self.link_state(link) == LinkState::Down;
            if !section.segment.links().any(is_lost) {
                continue;
            }
            let old = section.segment.quality(&self.ted, light.direction);
            let need = self.need_of_new_section(&section.segment, need, old, margins);
            let Some(moved) = self.repair(&section.segment, section.channel, &need) else {
                is_whole = false;
                break;
            };
            let new = moved.quality(&self.ted, light.direction);
            if margins.latency != Quality::ANY.latency {
                let added = new.latency.saturating_sub(old.latency);
                margins.latency = margins.latency.saturating_sub(added);
            }
            section.segment = moved;
        }
        let repaired = join(&sections)?;
        if !is_whole {
            self.give_back_sections(Light {
                segment: &repaired,
                ..light
            });
            self.take_sections(light);
            return None;
        }
        Some(repaired)
    }

    /// A section that lies wholly in this domain may have all of `need.limit`.
    fn need_of_new_section(
        &self,
        old: &Segment,
        need: &Need,
        quality: Quality,
        margins: Margins,
    ) -> Need {
        let is_patch_cord = |hop: &Hop| self.ted.link(hop.link).fibre().is_patch_cord();
        let is_inside = old.entry.border_link().or(old.exit.border_link()).is_none();
        // Its border link may be one that has to be regenerated on the spot.
        let mut new = if !is_inside && old.interior.iter().all(is_patch_cord) {
            self.ted.within_site(need)
        } else {
            need.clone()
        };
        if !is_inside {
            new.limit = quality + margins.of_shared_section;
        }
        let most_latency = quality.latency.saturating_add(margins.latency);
        new.limit.latency = new.limit.latency.min(most_latency);
        new
    }
}

/// The inverse of [`Segment::sections`].
fn join(sections: &[Section]) -> Option<Segment> {
    let (first, later) = sections.split_first()?;
    let mut whole = first.segment.clone();
    for section in later {
        whole.regenerate_into(&section.segment, section.channel);
    }
    Some(whole)
}
