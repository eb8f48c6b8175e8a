//! The process on an optical node. It advertises the node through the local ospfd, takes orders
//! from the PCE over PCEP, signals with its neighbours over RSVP-TE, and drives the node's optics.
//!
//! `run` has the sockets and the tasks. `state` has what they feed, which is made of RSVP's node,
//! the `optics`, the LSPs for which this node is the `ingress`, the `transmitters` and the
//! `receivers`. The `fabric` turns the LSPs into jobs for the `device`, which works beside all
//! that.

mod config;
mod device;
mod fabric;
mod fibres;
mod ingress;
mod occ;
mod optics;
mod pce;
mod pool;
mod publisher;
mod receivers;
mod report;
mod run;
mod saved;
mod socket;
mod state;
mod transmitters;
mod tunnel;

#[cfg(test)]
mod tests;

pub use config::Config;
pub use run::run;
