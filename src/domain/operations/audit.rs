//! Checks the slots that are marked as used against the light that should be there.

use crate::domain::Domain;
use crate::domain::error::AuditError;
use crate::domain::hop::{Hop, PerWay};
use crate::domain::ids::NodeId;
use crate::domain::segment::Light;
use crate::domain::ted::Ted;
use crate::spectrum::{Channel, SlotSet};

/// The slots in use, added up from nothing.
struct Tally<'a> {
    ted: &'a Ted,
    /// By link.
    in_use: Vec<PerWay<SlotSet>>,
}

impl Domain {
    /// Adds up the trees and these lightpaths. No two may share a slot, and together they must
    /// account for every slot that is marked as used.
    pub fn audit<'a>(&self, lightpaths: impl Iterator<Item = Light<'a>>) -> Result<(), AuditError> {
        for tree in self.trees.values() {
            tree.audit(&self.ted)?;
        }
        let mut tally = Tally::new(&self.ted);
        for tree in self.trees.values() {
            tally.add(tree.fibres(), tree.channel())?;
        }
        let mut regenerating = Vec::new();
        for light in lightpaths {
            for section in self.sections(light) {
                tally.add(section.segment.fibres(light.direction), section.channel)?;
            }
            regenerating.extend(light.segment.regenerating_nodes(&self.ted));
        }
        tally.compare_with_marks()?;
        self.audit_regenerators(&regenerating)
    }

    /// A node is in `regenerating` once for each lightpath that it regenerates.
    fn audit_regenerators(&self, regenerating: &[NodeId]) -> Result<(), AuditError> {
        for &node in self.ted.pools().iter().chain(regenerating) {
            let spec = self.ted.node(node);
            let installed = spec.regenerators.count;
            let marked = self.regenerators.in_use(node);
            let in_use = regenerating.iter().filter(|other| **other == node).count() as u32;
            if marked != in_use || in_use > installed {
                return Err(AuditError::Regenerators {
                    node: spec.name.clone(),
                    installed,
                    marked,
                    in_use,
                });
            }
        }
        Ok(())
    }
}

impl<'a> Tally<'a> {
    fn new(ted: &'a Ted) -> Self {
        let in_use = vec![PerWay::default(); ted.link_bound()];
        Self { ted, in_use }
    }

    fn add(
        &mut self,
        fibres: impl IntoIterator<Item = Hop>,
        channel: Channel,
    ) -> Result<(), AuditError> {
        let slots = channel.slots();
        for hop in fibres {
            let in_use = &mut self.in_use[hop.link.index()][hop.way];
            if !(&slots & in_use).is_empty() {
                return Err(AuditError::BookedTwice {
                    link: self.ted.link(hop.link).name().clone(),
                    slot: channel.first,
                });
            }
            *in_use |= &slots;
        }
        Ok(())
    }

    fn compare_with_marks(&self) -> Result<(), AuditError> {
        for (id, link) in self.ted.links() {
            let in_use = &self.in_use[id.index()];
            if link.used() != in_use {
                return Err(AuditError::WronglyMarked {
                    link: link.name().clone(),
                    marked: Box::new(link.used().clone().into_array()),
                    in_use: Box::new(in_use.clone().into_array()),
                });
            }
        }
        Ok(())
    }
}
