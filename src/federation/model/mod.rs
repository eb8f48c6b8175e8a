//! The plain values that the engine's parts hand each other. None of them holds the engine's state.

mod capability;
mod cause;
mod chain;
mod health;
mod history;
mod ids;
mod mode;
mod path;
mod path_request;
mod query;
mod record_key;
mod regeneration;
mod report;

use rand::rngs::ChaCha8Rng;

pub use capability::{Capabilities, Capability};
pub use cause::{Cause, Refusal, Violation};
pub use chain::{Chain, MAX_CHAIN, has_loop};
pub use health::{Flow, Health, Notice};
pub use history::{Change, History};
pub(crate) use ids::hex_id;
pub use ids::{
    BadId, BranchId, ConnectionId, Evicted, LightpathId, PathKey, PeerId, ServiceKey, StoreId,
    Ticket, TreeNumber, WriteMark,
};
pub use mode::{Mode, NoMode, Rate};
pub use path::{Path, PathKeySubobject, RouteKeys};
pub use path_request::{HeadEnd, PathOptions, PathRequest};
pub use query::{Diversity, MAX_DIVERSE, Query};
pub use record_key::RecordKey;
pub use regeneration::{Regenerated, Regeneration, Remedies};
pub use report::{PathReport, State};

/// The engine's only source of chance. Path keys come from it, so it is a cryptographic generator.
pub type Random = ChaCha8Rng;
