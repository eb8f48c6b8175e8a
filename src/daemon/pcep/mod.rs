//! The PCEP server: its listener, and what the core does with each client's messages.

mod answer;
mod circuits;
mod clients;
mod compute;
mod initiate;
mod listener;
mod plan;
mod reports;
mod route;

pub use clients::{ClientId, Clients};
pub use listener::listen;
pub use route::segment_route;
