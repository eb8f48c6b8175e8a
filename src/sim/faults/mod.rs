//! Fault simulation. A seed makes a random federation, and a random run of requests and faults on
//! its real PCEs. *Exclusive* is checked after every step, and the other promises as they fall due.
//!
//! To add a kind of fault, give it a variant and a weight in `action.rs`, a method in
//! `injector.rs`, and an arm in `Scenario::act`. To add a check, give its finding a variant in
//! `promises/broken.rs`, write it in `checks/`, and call it from `Scenario::check_step` or
//! `Scenario::check_settled`. A fault that does not heal gets a file in `endings/`.

mod action;
mod checks;
mod delays;
mod endings;
mod injector;
mod log;
mod requests;
mod rogue;
mod scenario;
mod settings;
mod topology;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::promises::BrokenPromise;
use crate::text::Problem;
use log::Log;
pub use log::Totals;
#[cfg(test)]
pub use rogue::{Rogue, Vice, made_up_routes, withdrawn};
use scenario::Scenario;
#[cfg(test)]
pub use topology::random_topology;

#[derive(Debug, thiserror::Error)]
#[error("seed {seed}: {reason}")]
pub struct FailedSeed {
    pub seed: u64,
    pub reason: RunError,
}

#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error(transparent)]
    BrokenPromise(Box<BrokenPromise>),
    #[error(transparent)]
    BadTopology(#[from] Problem),
    #[error("the engine panicked")]
    Panic,
}

/// Runs the seeds in parallel, and calls `progress` after each. An error has the lowest seed that
/// fails.
pub fn run_all(seeds: Range<u64>, progress: impl Fn() + Sync) -> Result<Totals, FailedSeed> {
    let all_totals = Mutex::new(Totals::default());
    let failure = seeds.into_par_iter().find_map_first(|seed| {
        let result = catch_unwind(|| run(seed)).unwrap_or(Err(RunError::Panic));
        progress();
        match result {
            Ok(totals) => {
                all_totals.lock().ok()?.merge(&totals);
                None
            }
            Err(reason) => Some(FailedSeed { seed, reason }),
        }
    });
    match failure {
        Some(failure) => Err(failure),
        None => Ok(all_totals.into_inner().unwrap_or_default()),
    }
}

fn run(seed: u64) -> Result<Totals, RunError> {
    let mut scenario = Scenario::new(seed, Log::counting())?;
    match endings::run(&mut scenario) {
        Ok(()) => Ok(scenario.into_log().totals),
        Err(broken) => Err(RunError::BrokenPromise(Box::new(broken))),
    }
}

/// Everything that happens under one seed, up to the first broken promise.
pub fn trace(seed: u64) -> String {
    let Ok(mut scenario) = Scenario::new(seed, Log::tracing()) else {
        return String::new();
    };
    // The caller knows how the run ends.
    drop(catch_unwind(AssertUnwindSafe(|| {
        endings::run(&mut scenario)
    })));
    scenario.into_log().into_trace()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_overtakes_its_own_release_waits_for_the_transponder() {
        run_all(782_059..782_060, || {}).unwrap_or_else(|failure| panic!("{failure}"));
    }

    #[test]
    fn the_promises_hold_under_random_faults() {
        let totals = run_all(0..600, || {}).unwrap_or_else(|failure| panic!("{failure}"));
        for rare in [
            "restored",
            "created with regenerators",
            "created across unlike grids",
            "repaired",
            "orphaned",
            "refuse messages",
            "crashes",
            "diverse pairs checked",
            "circuits",
            "leaves joined",
            "forced releases",
            "failing disks",
            "reloads",
            "backups restored",
            "stores reverted",
            "orphans kept",
            "peers removed",
            "requests served round a rogue",
        ] {
            let is_covered = totals
                .iter()
                .any(|(what, count)| what == rare && count > 20);
            assert!(is_covered, "the seeds do not cover much: {totals:?}");
        }
    }
}
