//! The frequency grid of ITU-T G.694.1.

use std::fmt;

use super::channel::Channel;
use super::slots::{MAX_SLOTS, SlotSet};

/// Every G.694.1 grid is anchored at 193.1 THz.
pub(super) const ANCHOR_MHZ: i64 = 193_100_000;

/// The width of a flexible channel is a multiple of this.
pub const WIDTH_STEP_MHZ: u32 = 12_500;

/// The spacing of the coarsest raster. A grid of 200 GHz takes every other frequency of it.
const COARSEST_RASTER_MHZ: u32 = 100_000;

/// Equally spaced slots. Frequencies are whole megahertz, so that two grids compare exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub slots: u16,
    pub spacing_mhz: u32,
    /// The centre of slot 0.
    pub first_mhz: u32,
}

/// Why some numbers do not describe a grid.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum GridError {
    #[error("a fibre has from 1 to {MAX_SLOTS} slots, not {0}")]
    Slots(i64),
    #[error("the spacing is 12.5, 25, 50, 100 or 200 GHz, not {0}")]
    Spacing(f64),
    #[error("the first slot lies between 170 and 240 THz, not at {0}")]
    OutOfBand(f64),
    #[error("{thz} THz is off the raster of 193.1 THz plus steps of {step_ghz} GHz")]
    OffRaster { thz: f64, step_ghz: f64 },
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            slots: 80,
            spacing_mhz: 50_000,
            first_mhz: 192_100_000,
        }
    }
}

impl Grid {
    pub fn with_slots(self, slots: i64) -> Result<Self, GridError> {
        match u16::try_from(slots) {
            Ok(slots @ 1..=MAX_SLOTS) => Ok(Self { slots, ..self }),
            _ => Err(GridError::Slots(slots)),
        }
    }

    pub fn with_spacing(self, ghz: f64) -> Result<Self, GridError> {
        if ![12.5, 25.0, 50.0, 100.0, 200.0].contains(&ghz) {
            return Err(GridError::Spacing(ghz));
        }
        Ok(Self {
            spacing_mhz: (ghz * 1e3) as u32,
            ..self
        })
    }

    /// The raster depends on the spacing, so the spacing is set first.
    pub fn with_first(self, thz: f64) -> Result<Self, GridError> {
        if !(170.0..=240.0).contains(&thz) {
            return Err(GridError::OutOfBand(thz));
        }
        let first_mhz = (thz * 1e6).round() as u32;
        let raster = self.raster_mhz();
        if (i64::from(first_mhz) - ANCHOR_MHZ) % i64::from(raster) != 0 {
            let step_ghz = f64::from(raster) / 1e3;
            return Err(GridError::OffRaster { thz, step_ghz });
        }
        Ok(Self { first_mhz, ..self })
    }

    /// Checks numbers that come from elsewhere than the three methods above.
    pub fn check(self) -> Result<Self, GridError> {
        self.with_slots(self.slots.into())?
            .with_spacing(self.width_ghz(1))?
            .with_first(f64::from(self.first_mhz) / 1e6)
    }

    /// The grid of this spacing whose slots have their centres from `low_thz` to below `high_thz`.
    pub fn covering(self, low_thz: f64, high_thz: f64) -> Self {
        let raster = f64::from(self.raster_mhz());
        let anchor = ANCHOR_MHZ as f64;
        let steps = (((low_thz * 1e6).round() - anchor) / raster).ceil();
        let mut first = anchor + steps * raster;
        // A slot of 200 GHz has two frequencies of the raster, and the second is its middle.
        let spacing = f64::from(self.spacing_mhz);
        if spacing > raster {
            first += raster;
        }
        let slots = (((high_thz * 1e6).round() - first) / spacing).ceil() as u16;
        Self {
            slots: slots.clamp(1, MAX_SLOTS),
            first_mhz: first as u32,
            ..self
        }
    }

    /// The centre of each slot lies a whole number of these steps from the anchor.
    pub(super) fn raster_mhz(&self) -> u32 {
        self.spacing_mhz.min(COARSEST_RASTER_MHZ)
    }

    /// Every slot of the grid.
    pub fn all(&self) -> SlotSet {
        SlotSet::range(0, self.slots)
    }

    pub fn centre_mhz(&self, channel: Channel) -> u64 {
        let half_slots = 2 * u64::from(channel.first) + u64::from(channel.width.saturating_sub(1));
        u64::from(self.first_mhz) + half_slots * u64::from(self.spacing_mhz) / 2
    }

    /// Whether the slots are the 12.5 GHz slices of which flexible channels are made.
    pub fn is_flexible(&self) -> bool {
        self.spacing_mhz == WIDTH_STEP_MHZ
    }

    pub fn width_ghz(&self, slots: u16) -> f64 {
        f64::from(slots) * f64::from(self.spacing_mhz) / 1e3
    }

    pub fn centre_thz(&self, channel: Channel) -> f64 {
        self.centre_mhz(channel) as f64 / 1e6
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spacing = self.width_ghz(1);
        let first = f64::from(self.first_mhz) / 1e6;
        write!(f, "{} slots of {spacing} GHz from {first} THz", self.slots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_grid_covers_the_c_band_through_the_anchor() {
        let centre = |first, width| Grid::default().centre_thz(Channel { first, width });
        assert_eq!(centre(0, 1), 192.1);
        assert_eq!(centre(20, 1), 193.1);
        assert_eq!(centre(79, 1), 196.05);
        assert_eq!(centre(20, 2), 193.125);
    }

    #[test]
    fn a_grid_off_the_raster_or_past_the_limit_is_refused() {
        let grid = Grid::default();
        assert!(grid.with_first(191.35).is_ok());
        let off_raster = grid.with_first(191.36).unwrap_err();
        assert!(off_raster.to_string().contains("raster"));
        assert!(grid.with_first(f64::NAN).is_err());
        assert!(grid.with_spacing(33.0).is_err());
        let too_many = grid.with_slots(1025).unwrap_err();
        assert!(too_many.to_string().contains("1024"));
    }
}
