//! What an operator or a node asks of the source PCE.

use std::net::IpAddr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::mode::{Fit, Rate};
use super::path::Path;
use super::query::Query;
use crate::domain::Restrictions;
use crate::spectrum::SlotSet;
use crate::text::Name;

#[derive(Clone, Debug)]
pub struct PathRequest {
    pub query: Arc<Query>,
    /// Makes a create idempotent.
    pub name: Option<Name>,
    pub options: Option<Arc<PathOptions>>,
}

/// The part of a request that stays in the source's domain. It is apart from the query because it
/// can name interior nodes and links. This is a stored format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PathOptions {
    pub restrictions: Restrictions,
    /// The first slots that it may have.
    pub slots: Option<SlotSet>,
    /// Any slot of the cheapest path, in place of the first.
    pub random_slot: bool,
    pub max_cost: Option<u64>,
    /// 0 asks for transparent light. `None` is as many as it needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_regenerators: Option<u8>,
    /// It starts at this border link, coming from a domain whose PCE is not a peer.
    pub entry: Option<Name>,
    pub head_end: Option<HeadEnd>,
    /// Its modes decide the width, in place of the query.
    pub rate: Option<Rate>,
    /// What it can carry of circuits, if it was lit for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub circuit_capacity_mbps: Option<u64>,
}

/// The PCEP client that lights a lightpath.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeadEnd {
    pub address: IpAddr,
    /// The PCE asked for the LSP, and not the client.
    pub initiated: bool,
    /// The PCE may move it. If not, restoring it is the client's business.
    pub delegated: bool,
}

impl From<Query> for PathRequest {
    fn from(query: Query) -> Self {
        Self {
            query: Arc::new(query),
            name: None,
            options: None,
        }
    }
}

impl PathRequest {
    pub fn rate(&self) -> Option<&Rate> {
        self.options.as_ref()?.rate.as_ref()
    }

    /// The most regenerators that it may take.
    pub fn most_regenerators(&self) -> u8 {
        let options = self.options.as_deref();
        let most = options.and_then(|options| options.max_regenerators);
        most.unwrap_or(u8::MAX)
    }

    /// How many modes are worth trying for transparent light.
    pub fn transparent_modes(&self) -> usize {
        self.rate().map_or(1, |rate| rate.fits.len())
    }

    /// The name of the n-th mode, if the request has a rate.
    pub fn mode_name(&self, mode: usize) -> Option<Name> {
        Some(self.rate()?.modes().nth(mode)?.name.clone())
    }

    /// The query for the n-th mode, from 0. A request without a rate has just one.
    pub fn attempt(&self, mode: usize) -> Option<Arc<Query>> {
        let Some(rate) = self.rate() else {
            return (mode == 0).then(|| self.query.clone());
        };
        let fit = rate.modes().nth(mode)?;
        Some(Arc::new(Query {
            width: fit.width,
            signal_mhz: fit.signal_mhz,
            limit: self.query.limit.best(fit.limit),
            ..(*self.query).clone()
        }))
    }
}

impl PathOptions {
    /// The mode that a path was found for.
    pub fn fit_of(&self, path: &Path) -> Option<&Fit> {
        let mut modes = self.rate.as_ref()?.modes();
        if let Some(regenerated) = &path.regenerated {
            return modes.find(|fit| regenerated.mode.as_ref() == Some(&fit.name));
        }
        // A channel may have one slot more than its mode, to be centred on one.
        let width = path.channel.width;
        let signal_mhz = path.query.signal_mhz;
        modes.find(|fit| {
            let is_widened = fit.width + 1 == width && fit.width % 2 == 0 && signal_mhz.is_some();
            (fit.width == width || is_widened) && path.query.limit.within(fit.limit)
        })
    }
}
