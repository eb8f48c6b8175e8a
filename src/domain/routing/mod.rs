//! Routing inside a domain, for all slots at once. The searches carry a set of slots along the
//! graph, so slots that take the same way share the work.
//!
//! [`Router`] picks the search that suits the domain's policy and the lightpath's need.

mod arrivals;
mod astar;
mod bounds;
mod direct;
mod flood;
mod k_paths;
mod limited;
mod link_counts;
mod pareto;
mod question;
mod regenerating;
pub(super) mod tuning;
mod waypoints;
pub(super) mod yen;

pub use arrivals::Spread;
pub use link_counts::fewest_links;
pub use question::Question;

use super::crossing::{Crossing, Wanted};
use super::ids::{LinkId, NodeId, Port};
use super::need::Need;
use super::regeneration::RegeneratorAllowance;
use super::ted::Ted;
use crate::spectrum::SlotSet;
use astar::AStar;
use flood::Flood;
use k_paths::KPaths;

/// The searches, with the working memory that they keep between questions.
#[derive(Default)]
pub struct Router {
    flood: Flood,
    astar: AStar,
    k_paths: KPaths,
    /// The answer to the last question.
    found: Vec<Crossing>,
}

impl Router {
    /// A router serves one topology, and is made again after a reload.
    pub fn new(ted: &Ted) -> Self {
        Self {
            flood: Flood::default(),
            astar: AStar::default(),
            k_paths: KPaths::new(ted),
            found: Vec::new(),
        }
    }

    pub fn on_link_state_changed(&mut self) {
        self.k_paths.forget();
    }

    /// Narrows each set in `to` to the slots that get there from any of `from`.
    #[inline]
    pub fn reach(
        &mut self,
        ted: &Ted,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &mut [(Port, SlotSet)],
    ) {
        if uses_k_paths(ted, need) {
            return self.k_paths.reach(ted, need, from, to);
        }
        let needs_no_search = to
            .iter()
            .all(|(exit, slots)| direct::carries(ted, need, from, *exit, slots));
        if !needs_no_search {
            self.flood.reach(ted, need, from, to);
        }
    }

    /// Those of `slots` that get from a border link to any endpoint.
    #[inline]
    pub fn reach_any_endpoint(&mut self, ted: &Ted, link: LinkId, slots: SlotSet) -> SlotSet {
        let from = [(Port::Border(link), slots)];
        let [(_, offered)] = &from;
        let needs_no_search = ted.endpoints().first().is_some_and(|node| {
            direct::carries(ted, Need::LEAST, &from, Port::Endpoint(*node), offered)
        });
        let [(entry, slots)] = from;
        if needs_no_search {
            slots
        } else {
            self.flood.reach_any_endpoint(ted, entry, slots)
        }
    }

    /// The cheapest crossings that the domain's policy allows, cheapest first.
    #[inline]
    pub fn cheapest(&mut self, question: &Question, wanted: Wanted) -> &[Crossing] {
        let need = question.need;
        self.found.clear();
        if uses_k_paths(question.ted, need) {
            self.k_paths.cheapest(question, wanted, &mut self.found);
        } else if need.has_waypoints() {
            self.found = waypoints::cheapest(&mut self.astar, question, wanted);
        } else if !need.limit.is_any() {
            self.found = limited::cheapest(question, wanted);
        } else if let Some(crossing) = direct::cheapest(question) {
            self.found.push(crossing);
        } else {
            self.astar.cheapest(question, wanted, &mut self.found);
        }
        &self.found
    }

    /// As [`Self::cheapest`], for light that these pools may regenerate.
    #[cold]
    pub fn fewest_regenerators(
        &mut self,
        question: &Question,
        allowance: &RegeneratorAllowance,
        pools: &[NodeId],
        wanted: Wanted,
    ) -> &[Crossing] {
        let transparent = |section: &Question| self.cheapest(section, Wanted::EverySlot).to_vec();
        self.found = regenerating::cheapest(question, allowance, pools, wanted, transparent);
        &self.found
    }

    /// The crossings that share the lowest cost of all paths, whatever the domain's policy. The
    /// need's limit and waypoints are not looked at.
    pub fn cheapest_of_all_paths(&mut self, question: &Question) -> &[Crossing] {
        self.found.clear();
        self.astar
            .cheapest(question, Wanted::Cheapest, &mut self.found);
        &self.found
    }

    #[inline]
    pub fn last_found(&self) -> &[Crossing] {
        &self.found
    }
}

/// The k paths are ordered by the domain's metric and pass no chosen node, so some needs cannot
/// use them.
#[inline]
fn uses_k_paths(ted: &Ted, need: &Need) -> bool {
    ted.routing().uses_k_paths() && !need.fewest_hops && !need.has_waypoints()
}
