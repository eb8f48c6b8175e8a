//! The part of a path request that crosses domains. A constraint that every domain must meet goes
//! here, and has a capability of its own.

use serde::{Deserialize, Serialize};

use super::capability::Capabilities;
use super::ids::LightpathId;
use crate::domain::Quality;
use crate::spectrum::Direction;
use crate::text::{DomainId, Endpoint};

/// The most lightpaths that one can be diverse from.
pub const MAX_DIVERSE: usize = 15;

/// What a lightpath is asked to be. It is the same in every domain. This is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Query {
    pub source: Endpoint,
    pub destination: Endpoint,
    pub direction: Direction,
    pub width: u16,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diverse_from: Option<Diversity>,
    /// Domains to keep out of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub avoid: Vec<DomainId>,
    /// The whole chain, if it is fixed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub via: Vec<DomainId>,
    /// A node will be given its route, so each domain makes a key for its segment.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keyed: bool,
    /// The limit on the noise and the latency of each section. As an operator asks for it, the
    /// latency is that of the whole. A mode's reach is added for each attempt.
    #[serde(default = "Quality::any", skip_serializing_if = "Quality::is_any")]
    pub limit: Quality,
    /// What every PCE on the chain must be capable of.
    #[serde(default, skip_serializing_if = "Capabilities::is_empty")]
    pub requires: Capabilities,
}

/// No link or risk group in common with another lightpath from the same domain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Diversity {
    pub lightpath: LightpathId,
    /// No transit node either.
    pub nodes: bool,
    /// And the same with these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub others: Vec<LightpathId>,
}

impl Diversity {
    /// Diverse by links and risk groups, and not by nodes.
    pub fn from_links_of(lightpath: LightpathId) -> Self {
        Self {
            lightpath,
            nodes: false,
            others: Vec::new(),
        }
    }

    pub fn is_from(&self, id: LightpathId) -> bool {
        self.lightpath == id || self.others.contains(&id)
    }
}

impl Query {
    /// A lightpath of one slot in both directions.
    pub fn new(source: Endpoint, destination: Endpoint) -> Self {
        Self {
            source,
            destination,
            direction: Direction::Both,
            width: 1,
            diverse_from: None,
            avoid: Vec::new(),
            via: Vec::new(),
            keyed: false,
            limit: Quality::ANY,
            requires: Capabilities::NONE,
        }
    }

    /// Whether a chain that starts like this is allowed.
    pub fn allows(&self, chain: &[DomainId]) -> bool {
        (self.via.is_empty() || self.via.starts_with(chain))
            && !self.avoid.iter().any(|domain| chain.contains(domain))
    }
}
