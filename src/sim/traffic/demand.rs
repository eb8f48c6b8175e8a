//! What calls ask for, besides their ends.

use std::sync::Arc;

use serde::Serialize;

use crate::domain::Quality;
use crate::federation::{Mode, NoMode, PathOptions, PathRequest, Query, Rate};
use crate::spectrum::{Direction, Grid};
use crate::text::Endpoint;
use crate::topology::Optics;

/// Each call has one of these widths or rates, and each is as likely.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Signals {
    pub widths_ghz: Vec<f64>,
    pub rates_gbps: Vec<f64>,
    pub modes: Vec<Mode>,
    pub min_gsnr_db: Option<f64>,
    pub max_latency_ms: Option<f64>,
    pub max_regenerators: Option<u8>,
}

/// One kind of call.
pub struct Demand {
    /// Its weight in bandwidth blocking.
    pub bandwidth: f64,
    /// In slots. For a rate, this is the width of its widest mode.
    pub width: u16,
    direction: Direction,
    limit: Quality,
    options: Option<Arc<PathOptions>>,
}

#[derive(Debug, thiserror::Error)]
pub enum ImpossibleDemand {
    #[error("with its guard band, a call is wider than the whole grid of {0}")]
    TooWide(Grid),
    #[error(transparent)]
    NoMode(#[from] NoMode),
}

/// A modulation format of the DeepRMSA benchmark.
struct Format {
    bits_per_hz: u32,
    reach_km: Option<f64>,
}

const DEEPRMSA_FORMATS: [Format; 4] = [
    Format {
        bits_per_hz: 4,
        reach_km: Some(625.0),
    },
    Format {
        bits_per_hz: 3,
        reach_km: Some(1250.0),
    },
    Format {
        bits_per_hz: 2,
        reach_km: Some(2500.0),
    },
    Format {
        bits_per_hz: 1,
        reach_km: None,
    },
];
const DEEPRMSA_SLOT_GHZ: f64 = 12.5;
/// The slots that the highest rate, 100 Gb/s, takes at 1 bit/s/Hz.
const DEEPRMSA_MOST_SLOTS: u32 = 8;

impl Format {
    /// One mode for each width, up to the one that carries the highest rate.
    fn modes(&self) -> impl Iterator<Item = Mode> {
        let widest = DEEPRMSA_MOST_SLOTS.div_ceil(self.bits_per_hz);
        (1..=widest).filter_map(|slots| self.mode(slots))
    }

    fn mode(&self, slots: u32) -> Option<Mode> {
        let name = format!("{} bit/s/Hz in {slots} slots", self.bits_per_hz);
        let width_ghz = DEEPRMSA_SLOT_GHZ * f64::from(slots);
        Some(Mode {
            name: name.parse().ok()?,
            rate_gbps: width_ghz * f64::from(self.bits_per_hz),
            width_ghz,
            min_gsnr_db: None,
            reach_km: self.reach_km,
        })
    }
}

impl Signals {
    /// The benchmark of the DeepRMSA paper: 25 to 100 Gb/s, at the highest efficiency whose reach
    /// is enough.
    pub fn deeprmsa() -> Self {
        Self {
            rates_gbps: (25..=100).map(f64::from).collect(),
            modes: DEEPRMSA_FORMATS.iter().flat_map(Format::modes).collect(),
            ..Self::default()
        }
    }

    /// One demand for each rate, or else for each width, or else one of the usual width.
    pub fn demands(
        &self,
        grid: Grid,
        optics: &Optics,
        direction: Direction,
    ) -> Result<Vec<Demand>, ImpossibleDemand> {
        let limit = Quality::limit(self.min_gsnr_db, self.max_latency_ms);
        let options = PathOptions {
            max_regenerators: self.max_regenerators,
            ..PathOptions::default()
        };
        let of_width = |ghz: Option<f64>| {
            let width = optics.slots_for(grid, ghz);
            if width > grid.slots {
                return Err(ImpossibleDemand::TooWide(grid));
            }
            Ok(Demand {
                bandwidth: ghz.unwrap_or(1.0),
                width,
                direction,
                limit,
                options: self.max_regenerators.map(|_| Arc::new(options.clone())),
            })
        };
        let of_rate = |gbps: f64| {
            let rate = Rate::new(gbps, &self.modes, grid, optics)?.in_whole_slots();
            let width = rate.fits.iter().map(|fit| fit.width).max().unwrap_or(1);
            let options = PathOptions {
                rate: Some(rate),
                ..options.clone()
            };
            Ok(Demand {
                bandwidth: gbps,
                width,
                direction,
                limit,
                options: Some(Arc::new(options)),
            })
        };
        if !self.rates_gbps.is_empty() {
            self.rates_gbps.iter().map(|gbps| of_rate(*gbps)).collect()
        } else if !self.widths_ghz.is_empty() {
            self.widths_ghz
                .iter()
                .map(|ghz| of_width(Some(*ghz)))
                .collect()
        } else {
            Ok(vec![of_width(None)?])
        }
    }
}

impl Demand {
    /// In each of its two parts, the strictest limit of any of its modes.
    pub fn strictest_limit(&self) -> Quality {
        let rate = self
            .options
            .as_ref()
            .and_then(|options| options.rate.as_ref());
        let fits = rate.into_iter().flat_map(|rate| &rate.fits);
        fits.map(|fit| fit.limit).fold(self.limit, Quality::best)
    }

    #[inline]
    pub fn query(&self, source: Endpoint, destination: Endpoint) -> Query {
        Query {
            width: self.width,
            direction: self.direction,
            limit: self.limit,
            ..Query::new(source, destination)
        }
    }

    /// Adds the demand's rate, if it has one, to its query.
    #[inline]
    pub fn path_request(&self, query: Query) -> PathRequest {
        PathRequest {
            options: self.options.clone(),
            ..query.into()
        }
    }
}
