//! One run: calls arrive at a network and leave it, and those after the warm-up are counted.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::counts::Counts;
use super::cuts::Cuts;
use super::model::Model;
use super::network::{Outcome, SimulatedNetwork, Tallies};
use super::traffic::Call;
use crate::time::Time;

/// How many calls go by between reports of progress.
const REPORT_EVERY: u64 = 1024;
/// How many calls go by between samples of the edges. Poisson arrivals see time averages.
const SAMPLE_EVERY: u64 = 32;

pub struct Replication<'a, N: SimulatedNetwork> {
    model: &'a Model<'a>,
    network: N,
    cuts: Cuts,
    /// The numbers of the calls that are counted.
    counted: Range<u64>,
    has_wide_calls: bool,
    has_pools: bool,
    /// The calls that wait for their outcomes, by number.
    open: FxHashMap<u64, Call>,
    departures: Agenda<N::Lightpath>,
    counts: Counts,
}

impl<'a, N: SimulatedNetwork> Replication<'a, N> {
    pub fn new(model: &'a Model, network: N, cuts: Cuts, counted: Range<u64>) -> Self {
        Self {
            model,
            network,
            cuts,
            counted,
            has_wide_calls: model.has_wide_calls(),
            has_pools: model.has_pools(),
            open: FxHashMap::default(),
            departures: Agenda::default(),
            counts: Counts::default(),
        }
    }

    /// Traffic goes on until the last counted call has its outcome, so that call meets what the
    /// others met. `progress` is told of calls as they arrive.
    pub fn run(mut self, traffic: impl Iterator<Item = Call>, progress: &impl Fn(u64)) -> Counts {
        for (number, call) in (0..).zip(traffic) {
            while !self.is_done() && self.step(call.arrival) {}
            if self.is_done() {
                break;
            }
            self.arrive(number, &call);
            let arrived = number + 1;
            if arrived.is_multiple_of(REPORT_EVERY) && arrived <= self.counted.end {
                progress(REPORT_EVERY);
            }
        }
        progress(self.counted.end % REPORT_EVERY);
        let Tallies { control, outages } = self.network.take_tallies();
        self.counts.control = control;
        self.counts.outages = outages;
        self.counts
    }

    fn is_done(&self) -> bool {
        self.counts.calls >= self.counted.end - self.counted.start
    }

    /// Handles the next outcome, departure or change of a link. Returns `false` if none comes by
    /// `limit`.
    #[inline]
    fn step(&mut self, limit: Time) -> bool {
        let until = limit
            .min(self.departures.next_time())
            .min(self.cuts.next_time());
        if let Some(outcome) = self.network.next_outcome(until) {
            self.handle_outcome(outcome);
        } else if let Some((time, lightpath)) = self.departures.pop_until(until) {
            self.network.release(time, lightpath);
        } else if let Some((time, change)) = self.cuts.pop_until(until) {
            self.network.set_link(time, change);
        } else {
            return false;
        }
        true
    }

    #[inline]
    fn arrive(&mut self, number: u64, call: &Call) {
        if number == self.counted.start {
            // What was sent and cut in the warm-up does not count.
            self.network.take_tallies();
        }
        if self.counted.contains(&number)
            && (number - self.counted.start).is_multiple_of(SAMPLE_EVERY)
        {
            self.sample_edges();
        }
        self.open.insert(number, *call);
        self.network.request(number, call);
    }

    fn sample_edges(&mut self) {
        self.counts.sample_use(self.network.edges());
        if self.has_pools {
            self.counts.sample_pools(self.network.domains());
        }
        if self.has_wide_calls {
            self.counts.sample_fragmentation(self.network.edges());
        }
    }

    #[inline]
    fn handle_outcome(&mut self, outcome: Outcome<N::Lightpath>) {
        let Some(call) = self.open.remove(&outcome.number) else {
            return;
        };
        if self.counted.contains(&outcome.number) {
            let bandwidth = self.model.demands[call.demand].bandwidth;
            self.counts.add_call(&call, bandwidth, &outcome);
        }
        if let Ok(carried) = outcome.result {
            self.departures
                .add(outcome.time + call.holding, carried.lightpath);
        }
    }
}
