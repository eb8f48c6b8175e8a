//! `federated`: a search carries every usable slot, hints only rank, and replies carry the updates.

use std::cmp::Reverse;
use std::time::Duration;

use super::{Exit, Rules, Scheme, Tuning, best};

pub struct Federated;

impl Rules for Federated {
    fn name(&self) -> &'static str {
        "federated"
    }

    fn tuning(&self) -> Tuning {
        Tuning {
            scheme: Scheme::Federated,
            detours: vec![1, 4, 16],
            backtracks: 512,
            deadline: Duration::from_secs(10),
            coalesce: Duration::from_millis(10),
        }
    }

    /// Most free slots first, then the shortest chain. The peer's name breaks ties, so that runs repeat.
    fn choose_exit(&self, exits: &[Exit]) -> Option<usize> {
        best(exits, Exit::is_usable, |exit| (Reverse(exit.likely.len()), exit.route_len, exit.order))
    }
}
