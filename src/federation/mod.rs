//! One PCE's side of the federation. The [`Engine`] is a state machine without I/O: the caller
//! hands it the time and one input, and then drains its [`Output`]s. The daemon and the simulator
//! drive this same code.
//!
//! Each part is one type with private fields, and imports only from those below it:
//!
//! | Part | Type | It owns |
//! | --- | --- | --- |
//! | `source` | `Source` | This domain's requests and lightpaths, and their restoration |
//! | `search` | `Searches` | Searches that are under way, and what their path keys stand for |
//! | `connection` | `Connections` | Every connection that has a segment in the domain |
//! | `recovery` | `Recovery` | How far each store had got, and what this one has forgotten |
//! | `evictions` | `Evictions` | What the operator has released by force |
//! | `routing` | `Rib` | The routes that neighbours advertise, and what they were told |
//! | `peering` | `Peers` | The neighbours, their sessions and their policies |
//! | `journal` | `Journal` | The order of writes, and what waits for them |
//! | `scheme` | `Scheme` | The few rules in which the schemes differ |
//! | `wire` | `Message` | What neighbours say, and its encoding |
//!
//! A part touches nothing but its own state and its arguments. Most have many, and take
//! them as a `Context`, which their `mod.rs` defines. The domain is reached only through its
//! [`BorderView`](crate::domain::border_view::BorderView).

mod connection;
mod engine;
mod error;
mod evictions;
mod journal;
mod local;
mod model;
mod outbox;
mod output;
mod peering;
mod recovery;
mod routing;
mod scheme;
mod search;
mod settings;
mod source;
mod timer;
pub mod wire;

pub use connection::{ConnectionRecord, ConnectionStage};
pub use engine::{Engine, PeerSizes, Repairs, SharedSizes};
pub use error::{LoadError, Misfit, ReconfigureError};
pub(crate) use model::hex_id;
pub use model::{
    BadId, BranchId, Capabilities, Capability, Cause, Change, ConnectionId, Diversity, Evicted,
    Flow, HeadEnd, History, LightpathId, Mode, NoMode, Notice, Path, PathKeySubobject, PathOptions,
    PathReport, PathRequest, PeerId, Query, Random, Rate, RecordKey, Refusal, ServiceKey, State,
    StoreId, Ticket, TreeNumber, Violation, WriteMark,
};
#[cfg(test)]
pub use model::{Health, PathKey};
pub use output::{Answer, Event, Failure, Output};
pub use peering::{Acceptance, Amnesia, Mismatch, Policy};
pub use recovery::RecoveryRecord;
pub use routing::RouteReport;
pub use scheme::{Scheme, TuningOverrides};
pub use settings::{Settings, Tuning};
pub use source::{Confirmation, Delegation, Goal, LightpathRecord};
pub use wire::message::{self, Hello, MAX_BACKTRACKS, Message};
pub use wire::tree_message as branch;
