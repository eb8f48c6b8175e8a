//! A path that has been found, and the keys that stand for its segments in a node's route.

use std::net::IpAddr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::chain::Chain;
use super::query::Query;
use super::regeneration::Regenerated;
use crate::domain::{Light, LinkId, Quality, Segment};
use crate::spectrum::Channel;

/// A path from end to end, with this domain's part of it in full.
#[derive(Clone, Debug)]
pub struct Path {
    pub query: Arc<Query>,
    pub chain: Chain,
    /// The one that it enters this domain on, or starts on.
    pub channel: Channel,
    /// Only the source knows the cost.
    pub cost: Option<u64>,
    /// From end to end, which only the source knows. With regenerators, the noise is that of the
    /// worst section, and every domain knows it.
    pub quality: Quality,
    /// `None` if it is transparent.
    pub regenerated: Option<Box<Regenerated>>,
    pub backtracks: u32,
    /// Only if the query asks for them.
    pub keys: Option<Box<RouteKeys>>,
    pub segment: Segment,
}

/// Stands for a hidden segment in a route that a node is given (RFC 5520, section 3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PathKeySubobject {
    /// Names the PCE that can expand it.
    pub pce: IpAddr,
    pub key: u16,
}

/// The subobjects of one path, from this domain on. This is a stored format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RouteKeys {
    /// `None` at the source, unless the path comes from another domain's PCEP client.
    pub own: Option<PathKeySubobject>,
    /// One for each domain after this.
    pub onward: Vec<PathKeySubobject>,
}

impl Path {
    pub fn light(&self) -> Light<'_> {
        Light {
            segment: &self.segment,
            channel: self.channel,
            direction: self.query.direction,
        }
    }

    /// From end to end.
    #[inline]
    pub fn regenerators(&self) -> u8 {
        let regenerated = self.regenerated.as_ref();
        regenerated.map_or(0, |regenerated| regenerated.whole)
    }

    /// The channel that it leaves this domain on, or ends on.
    #[inline]
    pub fn leaving(&self) -> Channel {
        self.segment.last_regenerated().unwrap_or(self.channel)
    }

    /// The centre frequencies on the links that it enters and leaves by, where those are lit on the
    /// neighbour's grid.
    pub fn foreign_mhz(&self) -> [Option<u64>; 2] {
        self.regenerated.as_ref().map_or([None; 2], |regenerated| {
            [regenerated.foreign_entry_mhz, regenerated.foreign_exit_mhz]
        })
    }

    /// The limit on the noise of each section, and on the latency of the whole.
    pub fn limit(&self) -> Quality {
        let mut limit = self.query.limit;
        if let Some(regenerated) = &self.regenerated {
            limit.latency = regenerated.max_latency;
        }
        limit
    }

    pub fn crosses(&self, link: LinkId) -> bool {
        self.segment.crosses(link)
    }
}
