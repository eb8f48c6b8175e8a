//! The PCEP server, as a state machine without I/O. It answers path requests (RFC 5440), keeps the
//! LSPs of stateful clients in line with their lightpaths (RFC 8231), and has clients light
//! lightpaths for an operator (RFC 8281).
//!
//! Start with [`Server`], which hands each input to a part:
//!
//! - `requests` takes each PCReq. `plan` turns a request into attempts for the engine, and a
//!   `computation` works through those.
//! - `stateful` takes each PCRpt, and sends PCUpd and PCInitiate.
//!
//! A part acts through a `context`. When it asks something of the engine, it leaves a note of what
//! to do with the answer, which is one of the enums in `pending`.

mod addresses;
mod clients;
mod computation;
mod context;
mod ero;
mod error;
mod ids;
mod orders;
mod outline;
mod output;
mod pending;
mod plan;
mod requests;
mod route_labels;
mod server;
mod settings;
mod stateful;

pub use ero::segment_route;
pub use error::{LimitExceeded, SessionRefusal};
pub use ids::ClientId;
pub use orders::{Orders, srp_ids};
pub use output::{AuditEntry, InitiationOutcome, LogEvent, Output};
pub use server::Server;
pub use settings::{Role, Settings};
