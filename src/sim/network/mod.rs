//! The networks that carry an experiment's calls, and what they measure on the way.

mod central;
mod control;
mod distributed;
mod meter;
mod outages;
mod simulated;
mod whole_path;

pub use central::Central;
pub use control::ControlLoad;
pub use distributed::Distributed;
pub use outages::Outages;
pub use simulated::{Outcome, SimulatedNetwork, Tallies};
