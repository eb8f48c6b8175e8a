//! The frequency grid of ITU-T G.694.1.

use std::fmt;

use super::{Channel, MAX_SLOTS, Slot, SlotSet};

/// Every G.694.1 grid is anchored at 193.1 THz.
const ANCHOR_MHZ: i64 = 193_100_000;

/// By the channel spacing codes of RFC 6205, from 1.
const LABEL_SPACINGS_MHZ: [u32; 4] = [100_000, 50_000, 25_000, 12_500];

/// The frequency of a DWDM lambda label.
pub fn label_mhz(label: u32) -> Option<i64> {
    let step = LABEL_SPACINGS_MHZ
        .get(((label >> 25 & 0xf) as usize).checked_sub(1)?)
        .filter(|_| label >> 29 == 1)?;
    Some(ANCHOR_MHZ + i64::from(label as i16) * i64::from(*step))
}

/// Equally spaced slots. Frequencies are whole megahertz, so that two grids compare exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub slots: u16,
    pub spacing_mhz: u32,
    /// The centre of slot 0.
    pub first_mhz: u32,
}

impl Default for Grid {
    fn default() -> Self {
        Self { slots: 80, spacing_mhz: 50_000, first_mhz: 192_100_000 }
    }
}

impl Grid {
    pub fn with_slots(self, slots: i64) -> Result<Self, String> {
        match u16::try_from(slots) {
            Ok(slots @ 1..=MAX_SLOTS) => Ok(Self { slots, ..self }),
            _ => Err(format!("a fibre has from 1 to {MAX_SLOTS} slots, not {slots}")),
        }
    }

    pub fn with_spacing(self, ghz: f64) -> Result<Self, String> {
        if ![12.5, 25.0, 50.0, 100.0, 200.0].contains(&ghz) {
            return Err(format!("the spacing is 12.5, 25, 50, 100 or 200 GHz, not {ghz}"));
        }
        Ok(Self { spacing_mhz: (ghz * 1e3) as u32, ..self })
    }

    pub fn with_first(self, thz: f64) -> Result<Self, String> {
        if !(170.0..=240.0).contains(&thz) {
            return Err(format!("the first slot lies between 170 and 240 THz, not at {thz}"));
        }
        let first_mhz = (thz * 1e6).round() as u32;
        let raster = self.spacing_mhz.min(100_000);
        if (i64::from(first_mhz) - ANCHOR_MHZ) % i64::from(raster) != 0 {
            let step = f64::from(raster) / 1e3;
            return Err(format!("{thz} THz is off the raster of 193.1 THz plus steps of {step} GHz"));
        }
        Ok(Self { first_mhz, ..self })
    }

    pub fn all(&self) -> SlotSet {
        SlotSet::range(0, self.slots)
    }

    pub fn centre_mhz(&self, channel: Channel) -> u64 {
        let half_slots = 2 * u64::from(channel.first) + u64::from(channel.width.saturating_sub(1));
        u64::from(self.first_mhz) + half_slots * u64::from(self.spacing_mhz) / 2
    }

    /// A slot as the lambda label of RFC 6205: the DWDM grid, the spacing's code, and how many steps
    /// of that spacing lie between 193.1 THz and the slot.
    pub fn label(&self, slot: Slot) -> u32 {
        let step = self.spacing_mhz.min(100_000);
        let code = LABEL_SPACINGS_MHZ.iter().position(|spacing| *spacing == step).unwrap_or(0) as u32 + 1;
        let n = (self.centre_mhz(Channel { first: slot, width: 1 }) as i64 - ANCHOR_MHZ) / i64::from(step);
        1 << 29 | code << 25 | u32::from(n as u16)
    }

    /// `None` unless the label is at the centre of one of this grid's slots.
    pub fn slot_of(&self, label: u32) -> Option<Slot> {
        let (offset, spacing) = (label_mhz(label)? - i64::from(self.first_mhz), i64::from(self.spacing_mhz));
        Slot::try_from(offset / spacing).ok().filter(|slot| offset % spacing == 0 && *slot < self.slots)
    }

    pub fn centre_thz(&self, channel: Channel) -> f64 {
        self.centre_mhz(channel) as f64 / 1e6
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (spacing, first) = (f64::from(self.spacing_mhz) / 1e3, f64::from(self.first_mhz) / 1e6);
        write!(f, "{} slots of {spacing} GHz from {first} THz", self.slots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_grid_covers_the_c_band_through_the_anchor() {
        let centre = |first, width| Grid::default().centre_thz(Channel { first, width });
        assert_eq!([centre(0, 1), centre(20, 1), centre(79, 1)], [192.1, 193.1, 196.05]);
        assert_eq!(centre(20, 2), 193.125);
    }

    #[test]
    fn labels_count_steps_from_the_anchor() {
        let grid = Grid::default();
        // RFC 6205, appendix A: 193.35 THz is n = 5 at 50 GHz.
        assert_eq!([grid.label(25), grid.label(0)], [0x2400_0005, 0x2400_ffec]);
        assert_eq!(
            [0x2400_ffec, 0x2200_0001, 0x2600_0001, 0x2400_0100, 5].map(|label| grid.slot_of(label)),
            [Some(0), Some(22), None, None, None]
        );
    }

    #[test]
    fn a_grid_off_the_raster_or_past_the_limit_is_refused() {
        let grid = Grid::default();
        assert!(grid.with_first(191.35).is_ok());
        assert!(grid.with_first(191.36).unwrap_err().contains("raster"));
        assert!(grid.with_first(f64::NAN).is_err());
        assert!(grid.with_spacing(33.0).is_err());
        assert!(grid.with_slots(1025).unwrap_err().contains("1024"));
    }
}
