//! RSVP-TE for lightpaths (RFC 2205, 3209 and 3473) without I/O: the codec, one node's state
//! machine, and the loop that tunes a lightpath's power.

mod cross_connect;
mod decode;
mod encode;
mod error;
mod lsp;
mod message;
mod node;
mod packet;
pub mod quality;
mod route;
mod site;
mod wire;

#[cfg(test)]
mod tests;

pub use cross_connect::{CrossConnect, Regenerator, Switch, Switched};
pub use error::{ErrorSpec, RsvpError};
pub use lsp::Lsp;
pub use message::{FibreId, LspKey};
pub use node::{Node, Output, Settings, Toward};
pub use packet::Packet;
pub use site::{FarEnd, FibreEnd, Site};

/// RSVP runs straight over IP, with this protocol number.
pub const IP_PROTOCOL: i32 = 46;
