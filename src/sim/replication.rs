//! One run: calls arrive and leave on a carrier, and those after the warm-up are counted.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::carrier::{Carrier, Outcome};
use super::control::ControlLoad;
use super::traffic::Call;
use crate::federation::{Cause, Time};

/// How many calls go by between reports of progress.
const REPORT_EVERY: u64 = 1024;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counts {
    pub calls: u64,
    /// By [`Cause`].
    pub blocked: [u64; Cause::ALL.len()],
    /// Calls that were carried after a backtrack, and their backtracks.
    pub rescued: u64,
    pub rescue_backtracks: u64,
    /// Calls that had a backtrack, carried or not.
    pub backtracked: u64,
    /// Summed over the calls that were carried.
    pub domains: u64,
    pub set_up: Duration,
    /// The mean over time of how many border links are crossed, summed over the lightpaths.
    pub mean_hops_lit: f64,
    pub control: ControlLoad,
}

impl Counts {
    pub fn total_blocked(&self) -> u64 {
        self.blocked.iter().sum()
    }

    fn add<L>(&mut self, call: &Call, outcome: &Outcome<L>) {
        self.calls += 1;
        self.backtracked += u64::from(outcome.backtracks > 0);
        match &outcome.result {
            Ok(carried) => {
                self.rescued += u64::from(outcome.backtracks > 0);
                self.rescue_backtracks += u64::from(outcome.backtracks);
                self.domains += carried.domains as u64;
                self.set_up += outcome.time.since(call.arrival);
            }
            Err(cause) => self.blocked[*cause as usize] += 1,
        }
    }
}

/// The time integral of a level that changes in steps.
#[derive(Default)]
struct Occupancy {
    level: i64,
    since: Time,
    start: Time,
    area: f64,
}

impl Occupancy {
    fn change(&mut self, now: Time, by: i64) {
        self.area += self.level as f64 * now.0.saturating_sub(self.since.0) as f64;
        (self.level, self.since) = (self.level + by, now);
    }

    fn restart(&mut self, now: Time) {
        *self = Self { level: self.level, since: now, start: now, area: 0.0 };
    }

    fn mean(&self) -> f64 {
        super::statistics::ratio(self.area, (self.since.0 - self.start.0) as f64)
    }
}

/// Traffic goes on until the last counted call has its answer, so that call meets what the others met.
pub fn run<C: Carrier>(
    carrier: &mut C,
    mut traffic: impl Iterator<Item = Call>,
    warm_up: u64,
    calls: u64,
    progress: &impl Fn(u64),
) -> Counts {
    let counted = warm_up..warm_up + calls;
    let (mut counts, mut occupancy) = (Counts::default(), Occupancy::default());
    let (mut open, mut departures) = (FxHashMap::<u64, Call>::default(), Agenda::default());
    let (mut next, mut number) = (traffic.next(), 0);
    while let Some(arriving) = next.filter(|_| counts.calls < calls) {
        let until = arriving.arrival.min(departures.next_time());
        if let Some(outcome) = carrier.next_outcome(until) {
            let Some(call) = open.remove(&outcome.number) else { continue };
            if counted.contains(&outcome.number) {
                counts.add(&call, &outcome);
            }
            if let Ok(carried) = outcome.result {
                let hops = carried.domains as i64 - 1;
                occupancy.change(outcome.time, hops);
                departures.add(outcome.time + call.holding, (carried.lightpath, hops));
            }
        } else if let Some((time, (lightpath, hops))) = departures.pop_until(until) {
            occupancy.change(time, -hops);
            carrier.release(lightpath);
        } else {
            if number == counted.start {
                carrier.take_control_load();
                occupancy.restart(until);
            }
            open.insert(number, arriving);
            carrier.request(number, &arriving);
            (next, number) = (traffic.next(), number + 1);
            if number % REPORT_EVERY == 0 && number <= counted.end {
                progress(REPORT_EVERY);
            }
        }
    }
    progress(counted.end % REPORT_EVERY);
    Counts { mean_hops_lit: occupancy.mean(), control: carrier.take_control_load(), ..counts }
}
