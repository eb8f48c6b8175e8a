//! What a replication needs of whatever carries its calls.

use super::control::ControlLoad;
use super::traffic::Call;
use crate::federation::{Cause, Time};

pub trait Carrier {
    /// What it takes to release a lightpath.
    type Lightpath;

    /// At the call's arrival time.
    fn request(&mut self, number: u64, call: &Call);

    fn release(&mut self, lightpath: Self::Lightpath);

    /// Runs until a request ends, or else up to `limit`.
    fn next_outcome(&mut self, limit: Time) -> Option<Outcome<Self::Lightpath>>;

    /// What was sent since the last call of this.
    fn take_control_load(&mut self) -> ControlLoad;
}

pub struct Outcome<L> {
    pub number: u64,
    pub time: Time,
    pub backtracks: u32,
    pub result: Result<Carried<L>, Cause>,
}

pub struct Carried<L> {
    pub lightpath: L,
    pub domains: usize,
}
