//! Transceiver modes. A request for a rate tries the modes that carry it, narrowest first, each
//! with its own limits on the path.

use serde::{Deserialize, Serialize};

use crate::domain::Quality;
use crate::spectrum::Grid;
use crate::text::{Name, OutOfRange, within};
use crate::topology::Optics;

/// A row of the operator's table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    pub name: Name,
    pub rate_gbps: f64,
    pub width_ghz: f64,
    pub min_gsnr_db: Option<f64>,
    pub reach_km: Option<f64>,
}

/// A mode on a grid. This is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    pub name: Name,
    pub width: u16,
    /// As in a `Query`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signal_mhz: Option<u32>,
    pub limit: Quality,
}

/// A rate, and the modes that carry it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rate {
    pub gbps: f64,
    /// Narrowest first, and never empty.
    pub fits: Vec<Fit>,
    /// Those that would fail wherever one of `fits` does, unless a pool supports them and not that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outdone: Vec<Fit>,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("no transceiver mode carries {gbps} Gb/s on this grid; add a [[mode]] table for one")]
pub struct NoMode {
    gbps: f64,
}

impl Mode {
    pub fn check(&self) -> Result<Self, OutOfRange> {
        within("rate_gbps", self.rate_gbps, 0.001..=1e6)?;
        within("width_ghz", self.width_ghz, 1.0..=12_800.0)?;
        within("min_gsnr_db", self.min_gsnr_db, -10.0..=60.0)?;
        within("reach_km", self.reach_km, 1.0..=1e6)?;
        Ok(self.clone())
    }
}

impl Rate {
    /// Of modes with one width, the one that asks least of the path goes first.
    pub fn new(gbps: f64, table: &[Mode], grid: Grid, optics: &Optics) -> Result<Self, NoMode> {
        let fit = |mode: &Mode| Fit {
            name: mode.name.clone(),
            width: optics.slots_for(grid, Some(mode.width_ghz)),
            signal_mhz: optics.signal_mhz(grid, Some(mode.width_ghz)),
            limit: Quality::limit(mode.min_gsnr_db, None).best(Quality::of(None, mode.reach_km)),
        };
        let mut fits: Vec<Fit> = table
            .iter()
            .filter(|mode| mode.rate_gbps >= gbps)
            .map(fit)
            .filter(|fit| fit.width <= grid.slots)
            .collect();
        fits.sort_by_key(|fit| (fit.width, std::cmp::Reverse(fit.limit)));
        // A mode that is no narrower than the one before, and asks no less, would fail wherever
        // that one does.
        let mut outdone = fits.clone();
        fits.dedup_by(|later, earlier| later.limit.within(earlier.limit));
        outdone.retain(|other| !fits.contains(other));
        if fits.is_empty() {
            return Err(NoMode { gbps });
        }
        Ok(Self {
            gbps,
            fits,
            outdone,
        })
    }

    /// For a federation with one grid, in which only a signal's slots count.
    pub fn in_whole_slots(mut self) -> Self {
        for fit in self.fits.iter_mut().chain(&mut self.outdone) {
            fit.signal_mhz = None;
        }
        self
    }

    /// The fits, and then those that are outdone.
    pub fn modes(&self) -> impl Iterator<Item = &Fit> {
        self.fits.iter().chain(&self.outdone)
    }
}
