//! The part of a path request that crosses domains. A constraint that every domain must meet goes
//! here, and has a capability of its own.

use serde::{Deserialize, Serialize};

use super::capability::Capabilities;
use super::ids::LightpathId;
use crate::domain::Quality;
use crate::spectrum::{Channels, Direction, Grid, Translation};
use crate::text::{DomainId, Endpoint};

/// The most lightpaths that one can be diverse from.
pub const MAX_DIVERSE: usize = 15;

/// What a lightpath is asked to be. But for its width, it is the same in every domain. This is a
/// stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Query {
    pub source: Endpoint,
    pub destination: Endpoint,
    pub direction: Direction,
    /// In slots of this domain's grid.
    pub width: u16,
    /// The signal's width with its guard band, if that is less. Another grid need cover only this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signal_mhz: Option<u32>,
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
            signal_mhz: None,
            diverse_from: None,
            avoid: Vec::new(),
            via: Vec::new(),
            keyed: false,
            limit: Quality::ANY,
            requires: Capabilities::NONE,
        }
    }

    /// `grid` is the one that its width is counted on.
    pub fn signal_mhz_on(&self, grid: Grid) -> u32 {
        let slots = u32::from(self.width) * grid.spacing_mhz;
        self.signal_mhz.map_or(slots, |signal| signal.min(slots))
    }

    /// The same signal, in so many slots of any grid. `grid` is the one that it is on now.
    pub fn with_width(&self, grid: Grid, width: u16) -> Self {
        Self {
            width,
            signal_mhz: Some(self.signal_mhz_on(grid)),
            ..self.clone()
        }
    }

    /// How its channels on one grid map to another. `None` if that is too narrow for it.
    pub fn translation(&self, from: Grid, to: Grid) -> Option<Translation> {
        let channels = Channels {
            grid: from,
            width: self.width,
        };
        Translation::new(channels, self.signal_mhz_on(from), to)
    }

    /// Whether a later query repeats this one. Release 0.1.0 did not store a signal's width.
    pub fn is_repeated_by(&self, later: &Self) -> bool {
        let signal_mhz = self.signal_mhz.or(later.signal_mhz);
        let earlier = Self {
            signal_mhz,
            ..self.clone()
        };
        earlier == *later
    }

    /// Whether a chain that starts like this is allowed.
    pub fn allows(&self, chain: &[DomainId]) -> bool {
        (self.via.is_empty() || self.via.starts_with(chain))
            && !self.avoid.iter().any(|domain| chain.contains(domain))
    }
}
