//! One operator's network: its graph, the light that is on it, and the searches across it.
//!
//! The federation sees a [`Domain`] only through its [`border_view`]: which slots get from one port
//! to another, at what cost, and holding and releasing the segment between them. A [`Segment`] is
//! opaque outside this module.
//!
//! From the top down:
//!
//! - `operations/` has the methods of [`Domain`], one file for each subject.
//! - `routing/` has the searches. They read the TED and change nothing in it.
//! - `ted/` is the traffic engineering database (TED): nodes, links and the slots in use.
//! - The other files have one part of a domain each, or types that those folders share.

pub mod border_view;
mod budget;
mod crossing;
mod error;
mod hop;
mod ids;
mod light_tree;
mod link_state;
mod need;
mod noise;
mod operations;
mod policy;
mod quality;
mod regeneration;
mod regenerators;
mod restrictions;
mod routing;
mod segment;
mod segment_record;
mod ted;
mod transponders;

#[cfg(test)]
mod tests;

pub use crossing::{Crossing, Egress, Wanted};
pub use error::{AuditError, InUse, SegmentError};
pub use hop::Way;
pub use ids::{ArmId, LinkId, Port};
pub use link_state::{LinkState, Reporter};
pub use need::Need;
pub use operations::{BudgetRow, MissingData, PartKind, Stop};
pub use policy::{Algorithm, Assignment, MOST_PATHS, Metric, Routing, any_slot};
pub use quality::Quality;
pub use regeneration::{
    Arrivals, LaterSections, Level, MOST_LEVELS, Margins, Pools, RegeneratorAllowance,
};
pub use restrictions::Restrictions;
pub use segment::{Light, Section, Segment};
pub use segment_record::SegmentRecord;

use rustc_hash::FxHashMap;

use crate::topology::Network;
use light_tree::LightTree;
use regenerators::Regenerators;
use routing::Router;
use ted::Ted;
use transponders::Transponders;

pub struct Domain {
    ted: Ted,
    transponders: Transponders,
    regenerators: Regenerators,
    router: Router,
    /// By the number of the tree. A tree is here only while it has an arm.
    trees: FxHashMap<u64, LightTree>,
}

impl Domain {
    pub fn new(network: &Network, routing: Routing) -> Self {
        let ted = Ted::new(network, routing);
        Self {
            transponders: Transponders::new(&ted),
            regenerators: Regenerators::new(&ted),
            router: Router::new(&ted),
            trees: FxHashMap::default(),
            ted,
        }
    }

    /// Takes a new description of the network, unless that lacks a link or a regenerator in use.
    /// Ports and segments stay valid.
    pub fn reconfigure(&mut self, network: &Network, routing: Routing) -> Result<(), InUse> {
        self.ted.check_keeps_links_in_use(network)?;
        self.regenerators.check_kept_by(&self.ted, network)?;
        self.ted.load(network, routing);
        self.regenerators.add_new_nodes(&self.ted);
        self.transponders.add_new_nodes(&self.ted);
        self.router = Router::new(&self.ted);
        Ok(())
    }
}
