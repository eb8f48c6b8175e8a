//! *Continuous* and *Clean* for light-trees: the parts that the domains have of a tree meet.

use super::broken::{BrokenPromise, Discontinuity, Leftover};
use crate::domain::LinkState;
use crate::federation::BranchId;
use crate::service::{Pce, Tree};
use crate::sim::federation::SimulatedFederation;
use crate::text::DomainId;

/// One domain's part of a tree.
#[derive(Clone, Copy)]
struct Part<'a> {
    pce: &'a Pce,
    tree: &'a Tree,
}

/// Checks that every branch is known at both its ends, on one link and one channel, and leads back
/// to the source through no domain twice.
pub fn trees_are_whole<C>(federation: &SimulatedFederation<C>) -> Result<(), BrokenPromise> {
    for pce in federation.pces() {
        for tree in pce.trees().iter() {
            let part = Part { pce, tree };
            for (branch, neighbour) in tree.neighbours() {
                let far = part.far_end(federation, branch, &neighbour.domain)?;
                part.check_feed(branch, far)?;
            }
            part.check_arms()?;
        }
    }
    Ok(())
}

impl Part<'_> {
    /// The neighbour's part, which must know the branch too.
    fn far_end<'a, C>(
        self,
        federation: &'a SimulatedFederation<C>,
        branch: BranchId,
        neighbour: &DomainId,
    ) -> Result<Part<'a>, Leftover> {
        let here = self.pce.name();
        if let Some(pce) = federation.pce_of(neighbour)
            && let Some(tree) = pce.trees().numbered(branch.tree)
            && tree
                .neighbours()
                .any(|(other, back)| other == branch && back.domain == *here)
        {
            return Ok(Part { pce, tree });
        }
        Err(Leftover::OneEndedBranch {
            neighbour: neighbour.clone(),
            tree: self.tree.id().clone(),
            domain: here.clone(),
        })
    }

    /// If the branch feeds this part, checks that the part carries on from the arm upstream.
    fn check_feed(self, branch: BranchId, upstream: Part) -> Result<(), Discontinuity> {
        let feed = self.tree.feed();
        let Some(feed) = feed.filter(|feed| feed.branch == branch.number) else {
            return Ok(());
        };
        let their_domain = upstream.pce.domain();
        let their_arm = their_domain.arm(upstream.tree.arm(feed.branch));
        let arm_meets_feed = their_arm.is_some_and(|arm| {
            let exit = their_domain.record(arm.segment).exit;
            let centre_mhz = their_domain.grid().centre_mhz(arm.channel);
            exit.as_ref() == Some(&feed.link)
                && arm.channel.width == feed.channel.width
                && centre_mhz == self.pce.domain().grid().centre_mhz(feed.channel)
        });
        let chain_so_far = upstream.tree.chain().iter().chain([upstream.pce.name()]);
        if arm_meets_feed && self.tree.chain().iter().eq(chain_so_far) {
            return Ok(());
        }
        Err(Discontinuity::BranchesDoNotMeet {
            tree: self.tree.id().clone(),
            domain: self.pce.name().clone(),
            upstream: upstream.pce.name().clone(),
        })
    }

    /// Checks that each arm is fed on its own channel, and crosses no link that is down.
    fn check_arms(self) -> Result<(), Discontinuity> {
        let Self { pce, tree } = self;
        let domain = pce.domain();
        let fed_channel = tree.feed().map(|feed| feed.channel);
        for (number, _) in tree.sinks() {
            let Some(arm) = domain.arm(tree.arm(number)) else {
                continue;
            };
            let is_fed = tree.source().is_some() || fed_channel == Some(arm.channel);
            let is_cut = arm
                .segment
                .links()
                .any(|link| domain.link_state(link) == LinkState::Down);
            if !is_fed || is_cut {
                return Err(Discontinuity::DarkArm {
                    tree: tree.id().clone(),
                    domain: pce.name().clone(),
                });
            }
        }
        Ok(())
    }
}
