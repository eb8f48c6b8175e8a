//! The least that the way between two nodes can cost, whatever is lit or cut. These lower bounds
//! steer A* toward its goal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::domain::ids::NodeId;
use crate::domain::need::Need;
use crate::domain::ted::Ted;

/// In a smaller domain a search is over before steering pays.
const FEWEST_NODES: usize = 12;
/// How many costs are kept in all, which is 8 MB.
const MOST_KEPT: usize = 1 << 20;

#[derive(Default)]
pub struct LowerBounds {
    by_start: FxHashMap<NodeId, Vec<u64>>,
}

impl LowerBounds {
    /// The least cost from `start` to each node. Empty if the search is better off without.
    pub fn starting_at(&mut self, ted: &Ted, need: &Need, start: NodeId) -> &[u64] {
        if ted.node_count() < FEWEST_NODES || need.fewest_hops {
            return &[];
        }
        let is_full = self.by_start.len() * ted.node_count() >= MOST_KEPT;
        if is_full && !self.by_start.contains_key(&start) {
            self.by_start.clear();
        }
        self.by_start
            .entry(start)
            .or_insert_with(|| least_costs(ted, start))
    }
}

/// Dijkstra's algorithm, over all interior links.
fn least_costs(ted: &Ted, start: NodeId) -> Vec<u64> {
    let mut least = vec![u64::MAX; ted.node_count()];
    least[start.index()] = 0;
    let mut heap = BinaryHeap::from([Reverse((0, start))]);
    while let Some(Reverse((cost, node))) = heap.pop() {
        if cost > least[node.index()] {
            continue;
        }
        for (hop, next) in ted.leaving(node) {
            let next_cost = cost + ted.cost(hop, Need::LEAST);
            if next_cost < least[next.index()] {
                least[next.index()] = next_cost;
                heap.push(Reverse((next_cost, next)));
            }
        }
    }
    least
}
