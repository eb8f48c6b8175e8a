//! The PCEP server: its listener, and what the core does with each client's messages.

mod answer;
mod ask;
mod clients;
mod compute;
mod connection;
mod initiate;
mod listener;
mod plan;
mod reports;
mod route;

pub use ask::{ask, split_address};
pub use clients::Clients;
pub use connection::Security;
pub use listener::listen;
#[cfg(any(test, feature = "__internal"))]
pub use {ask::connect, connection::Connection};
