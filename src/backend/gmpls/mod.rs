//! The `gmpls` back end. The network comes from the domain's OSPF-TE. Each node's agent is a PCEP
//! client, and signals with RSVP-TE the segments that enter the domain at that node.
//!
//! [`Gmpls`] makes every decision, without a socket or a clock. Only [`watch_ospfd`] does I/O.

mod agent;
mod controller;
mod crankback;
mod discovery;
mod freshness;
mod lsp_name;
mod network;
mod ospfd;
mod output;
mod pools;
mod settings;
mod signalling;
mod tunnel;

#[cfg(test)]
mod tests;

pub use controller::Gmpls;
pub use ospfd::watch_ospfd;
pub use output::Output;
pub use settings::Settings;
