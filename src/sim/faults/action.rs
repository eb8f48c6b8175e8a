//! What a fault simulation can do next, how likely each thing is, and how long it then pauses.

use std::time::Duration;

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::federation::Random;

#[derive(Clone, Copy)]
pub enum Action {
    /// Asks for a circuit, a tree or a leaf, or for the end of one.
    UseService,
    /// Confirms an offer, or asks for a lightpath or an offer.
    ConfirmOrCreate,
    Delete,
    ResetSession,
    Partition,
    Crash,
    /// Cuts, drains or mends a link.
    SetLink,
    /// Releases a lightpath by force, away from its source.
    Force,
    /// Has a disk refuse writes for a while.
    FailWrites,
    /// Changes a PCE's policy toward its peers.
    Reload,
    /// Takes a copy of a disk, for a later restore or revert.
    Snapshot,
}

/// Each action is as likely as its weight.
const WEIGHTS: [(Action, u32); 11] = [
    (Action::UseService, 45),
    (Action::ConfirmOrCreate, 5),
    (Action::Delete, 18),
    (Action::ResetSession, 8),
    (Action::Partition, 2),
    (Action::Crash, 8),
    (Action::SetLink, 14),
    (Action::Force, 3),
    (Action::FailWrites, 2),
    (Action::Reload, 4),
    (Action::Snapshot, 5),
];

/// A pause is at most one of these. Most are so short that the next thing happens in the middle
/// of the last.
const PAUSE_MICROSECONDS: [u64; 8] = [
    2_000, 2_000, 10_000, 10_000, 40_000, 40_000, 300_000, 3_000_000,
];

impl Action {
    pub fn draw(random: &mut Random) -> Self {
        let total: u32 = WEIGHTS.iter().map(|(_, weight)| weight).sum();
        let mut roll = random.random_range(0..total);
        let [others @ .., (last, _)] = WEIGHTS;
        for (action, weight) in others {
            if roll < weight {
                return action;
            }
            roll -= weight;
        }
        last
    }
}

pub fn random_pause(random: &mut Random) -> Duration {
    let longest = *PAUSE_MICROSECONDS.choose(random).unwrap_or(&1);
    Duration::from_micros(random.random_range(0..longest))
}

/// The faults that only some seeds have. Under the other seeds, nothing can excuse a lightpath
/// that moves or goes missing.
#[derive(Clone, Copy)]
pub struct OptionalFaults {
    /// Cuts, and forced releases.
    pub cuts: bool,
    /// Disks that are lost, or restored from a backup.
    pub disk_losses: bool,
    pub failing_writes: bool,
    /// Policies that change, and limits so low that they are reached.
    pub policies: bool,
    /// Some PCEs have no capabilities.
    pub old_releases: bool,
    /// Some hidden nodes have regenerators.
    pub pools: bool,
    /// The domains' grids differ, which no PCE without capabilities would accept.
    pub unlike_grids: bool,
    pub ending: Ending,
}

/// The fault that does not heal, if a seed has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    AllHeals,
    /// One PCE misbehaves from the start.
    Rogue,
    /// One PCE stops half way, and its neighbours must remove it.
    GoneForGood,
    /// Once all is quiet, one store goes back to an earlier state.
    StoreGoesBack,
}

impl OptionalFaults {
    pub fn draw(random: &mut Random) -> Self {
        let ending = match random.random_range(0..100) {
            0..15 => Ending::Rogue,
            15..25 => Ending::GoneForGood,
            25..40 => Ending::StoreGoesBack,
            _ => Ending::AllHeals,
        };
        let mut faults = Self {
            cuts: random.random_bool(0.6),
            disk_losses: random.random_bool(0.2),
            failing_writes: random.random_bool(0.3),
            policies: random.random_bool(0.25),
            old_releases: random.random_bool(0.25),
            pools: random.random_bool(0.4),
            unlike_grids: random.random_bool(0.3),
            ending,
        };
        // Each ending is judged without the faults that would excuse what it looks for.
        match ending {
            Ending::AllHeals => {}
            Ending::Rogue => {
                faults.cuts = false;
                faults.policies = false;
                faults.disk_losses = false;
            }
            Ending::GoneForGood => {
                faults.cuts = true;
                faults.disk_losses = false;
            }
            Ending::StoreGoesBack => {
                faults.disk_losses = false;
                faults.old_releases = false;
            }
        }
        faults.old_releases &= !faults.unlike_grids;
        faults
    }
}
