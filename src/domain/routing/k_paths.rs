//! Routing on the k shortest paths. Each slot takes the first of them that has it free and meets
//! the need.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::pareto::ParetoFront;
use super::question::Question;
use super::yen::{Path, k_shortest_paths};
use crate::domain::crossing::{Crossing, Egress, Wanted};
use crate::domain::hop::Hop;
use crate::domain::ids::{NodeId, Port};
use crate::domain::link_state::LinkState;
use crate::domain::need::Need;
use crate::domain::segment::Segment;
use crate::domain::ted::Ted;
use crate::spectrum::SlotSet;

/// With ports at more nodes than this, the paths between two of them are worked out when they are
/// first needed.
const MOST_NODES_AHEAD: usize = 32;

/// By the first node and the last.
type PathTable = FxHashMap<[NodeId; 2], Arc<[Path]>>;

#[derive(Default)]
pub struct KPaths {
    /// Paths over the links that are up, whatever they carry.
    kept: PathTable,
    /// Paths over the links that have room, for one question.
    live: PathTable,
}

/// One of the paths from an entry to any egress.
struct Candidate<'a> {
    /// With what lies beyond the egress.
    cost: u64,
    /// A position in the `to` of the question.
    egress: usize,
    path: &'a Path,
}

impl KPaths {
    /// Works out the paths between all ports, if the domain's policy keeps them and they are few.
    pub fn new(ted: &Ted) -> Self {
        let mut k_paths = Self::default();
        if !ted.routing().uses_k_paths() || ted.routing().live {
            return k_paths;
        }
        let borders = ted.links().filter(|(_, link)| link.peer().is_some());
        let mut nodes: BTreeSet<NodeId> = borders.map(|(_, link)| link.near()).collect();
        nodes.extend(ted.endpoints());
        if nodes.len() <= MOST_NODES_AHEAD {
            for from in &nodes {
                for to in &nodes {
                    k_paths.between_nodes(ted, Need::LEAST, *from, *to);
                }
            }
        }
        k_paths
    }

    /// Drops the kept paths, after a link's state has changed.
    pub fn forget(&mut self) {
        self.kept.clear();
    }

    /// Narrows each set in `to` to the slots that get there from any of `from`.
    pub fn reach(
        &mut self,
        ted: &Ted,
        need: &Need,
        from: &[(Port, SlotSet)],
        to: &mut [(Port, SlotSet)],
    ) {
        self.live.clear();
        for (exit, wanted) in to {
            let mut reached = SlotSet::EMPTY;
            for (entry, offered) in from {
                for path in self.between(ted, need, *entry, *exit).iter() {
                    reached |= &free_along(path, ted, need, offered.clone());
                }
            }
            *wanted &= &reached;
        }
    }

    /// Fills the empty `found` with the crossings, cheapest first. Of the cheapest it gives one.
    pub fn cheapest(&mut self, question: &Question, wanted: Wanted, found: &mut Vec<Crossing>) {
        self.live.clear();
        if let ([(entry, offered)], [egress], Wanted::Cheapest) =
            (question.from, question.to, wanted)
        {
            return self.add_first_crossing(question, *entry, offered, egress, found);
        }
        for from in 0..question.from.len() {
            self.add_crossings_from(question, from, wanted, found);
        }
        found.sort_by_key(|crossing| crossing.cost);
        if wanted == Wanted::Cheapest {
            found.truncate(1);
        }
    }

    /// Between one pair of ports the paths are in order already, so the first that will do is it.
    #[inline]
    fn add_first_crossing(
        &mut self,
        question: &Question,
        entry: Port,
        offered: &SlotSet,
        egress: &Egress,
        found: &mut Vec<Crossing>,
    ) {
        let Question { ted, need, .. } = *question;
        let slots = offered & &egress.slots;
        for path in self.between(ted, need, entry, egress.port).iter() {
            if let Some(crossing) = crossing_along(path, question, entry, egress, slots.clone())
                && crossing.quality.within(need.limit)
            {
                return found.push(crossing);
            }
        }
    }

    /// Adds the crossings from the entry at this position of the question, to any egress.
    #[inline]
    fn add_crossings_from(
        &mut self,
        question: &Question,
        from: usize,
        wanted: Wanted,
        found: &mut Vec<Crossing>,
    ) {
        let Question { ted, need, .. } = *question;
        let (entry, offered) = &question.from[from];
        let mut paths_by_egress = SmallVec::<[Arc<[Path]>; 2]>::new();
        for egress in question.to {
            paths_by_egress.push(self.between(ted, need, *entry, egress.port).clone());
        }
        let mut candidates = SmallVec::<[Candidate; 8]>::new();
        for (position, (egress, paths)) in question.to.iter().zip(&paths_by_egress).enumerate() {
            candidates.extend(paths.iter().map(|path| Candidate {
                cost: egress.cost.saturating_add(path.cost()),
                egress: position,
                path,
            }));
        }
        candidates.sort_by_key(|candidate| candidate.cost);

        let mut front = ParetoFront::default();
        for candidate in candidates {
            let egress = &question.to[candidate.egress];
            let slots = offered & &egress.slots;
            if let Some(crossing) = crossing_along(candidate.path, question, *entry, egress, slots)
                && let Some(slots) = front.admit(crossing.quality, need.limit, crossing.slots)
            {
                found.push(Crossing {
                    from,
                    to: candidate.egress,
                    slots,
                    ..crossing
                });
                if wanted == Wanted::Cheapest {
                    return;
                }
            }
        }
    }

    #[inline]
    fn between(&mut self, ted: &Ted, need: &Need, entry: Port, exit: Port) -> &Arc<[Path]> {
        self.between_nodes(ted, need, ted.node_at(entry), ted.node_at(exit))
    }

    /// A request that must keep off some links gets k paths of its own.
    fn between_nodes(&mut self, ted: &Ted, need: &Need, from: NodeId, to: NodeId) -> &Arc<[Path]> {
        let is_live = ted.routing().live || need.bars_any_link();
        let is_usable = |hop: Hop| {
            if is_live {
                !ted.free(hop, need).is_empty()
            } else {
                ted.link(hop.link).state() == LinkState::Up
            }
        };
        let table = if is_live {
            &mut self.live
        } else {
            &mut self.kept
        };
        let k = ted.routing().k.into();
        table
            .entry([from, to])
            .or_insert_with(|| k_shortest_paths(ted, from, to, k, is_usable).into())
    }
}

/// Those of `slots` that are free on the whole path.
#[inline]
fn free_along(path: &Path, ted: &Ted, need: &Need, mut slots: SlotSet) -> SlotSet {
    for step in path.steps() {
        slots &= &ted.free(step.hop, need);
    }
    slots
}

/// The path as a crossing, whose `from` and `to` are left at 0. `None` if the path has none of
/// these slots free.
#[inline]
fn crossing_along(
    path: &Path,
    question: &Question,
    entry: Port,
    egress: &Egress,
    slots: SlotSet,
) -> Option<Crossing> {
    let slots = free_along(path, question.ted, question.need, slots);
    if slots.is_empty() {
        return None;
    }
    let mut segment = Segment::between(entry, egress.port);
    for step in path.steps() {
        segment.interior.push(step.hop);
    }
    Some(Crossing {
        from: 0,
        to: 0,
        cost: egress.cost.saturating_add(path.cost()),
        quality: question.quality_of(&segment, egress),
        later: egress.later,
        slots,
        segment,
    })
}
