//! What an operator states about the optical line: the spans of each link, and the load that they
//! carry.

use serde::{Deserialize, Serialize};

use crate::spectrum::Grid;
use crate::text::{OutOfRange, within};

/// A stretch of fibre and the amplifier after it. A booster is a span of no length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Span {
    pub km: f64,
    /// How many such spans follow one another.
    pub count: u32,
    /// The power of one channel of the [`Optics`] load, as it enters the fibre.
    pub launch_dbm: f64,
    pub loss_db_per_km: f64,
    /// The loss between the fibre's end and the amplifier.
    pub extra_loss_db: f64,
    /// The chromatic dispersion, in ps/(nm km).
    pub dispersion: f64,
    /// The nonlinear coefficient, in 1/(W km).
    pub gamma: f64,
    pub amplified: bool,
    pub noise_figure_db: f64,
}

/// Standard single-mode fibre, and a usual erbium amplifier.
impl Default for Span {
    fn default() -> Self {
        Self {
            km: 0.0,
            count: 1,
            launch_dbm: 0.0,
            loss_db_per_km: 0.2,
            extra_loss_db: 0.0,
            dispersion: 16.7,
            gamma: 1.27,
            amplified: true,
            noise_figure_db: 5.5,
        }
    }
}

/// What holds for all the links of a domain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Optics {
    /// A link that has a length and no spans is made of equal default spans, none longer than
    /// this.
    pub span_km: Option<f64>,
    /// The full load is channels of this symbol rate, at this spacing, over the whole grid.
    pub baud_gbd: f64,
    pub spacing_ghz: f64,
    /// The centres of the first and the last channel that the lines are designed for. The load is
    /// at least those channels, however few slots the grid has.
    pub band_thz: Option<[f64; 2]>,
    /// The optical signal-to-noise ratios, in 0.1 nm. A part without a figure adds no noise.
    pub transmitter_osnr_db: Option<f64>,
    pub add_drop_osnr_db: Option<f64>,
    /// The guard band, which is added to the width of each channel that starts here.
    pub guard_ghz: f64,
}

impl Default for Optics {
    fn default() -> Self {
        Self {
            span_km: None,
            baud_gbd: 32.0,
            spacing_ghz: 50.0,
            band_thz: None,
            transmitter_osnr_db: None,
            add_drop_osnr_db: None,
            guard_ghz: 0.0,
        }
    }
}

/// The keys that differ from the defaults, as TOML.
fn non_default_keys<T: Serialize + Default>(value: &T) -> toml::Table {
    let mut keys = toml::Table::try_from(value).unwrap_or_default();
    let defaults = toml::Table::try_from(T::default()).unwrap_or_default();
    keys.retain(|key, value| defaults.get(key) != Some(value));
    keys
}

/// Rounds to three decimals, which for a length in kilometres is to the metre.
pub fn round_to_thousandths(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}

impl Span {
    pub fn check(&self) -> Result<Self, OutOfRange> {
        within("km", self.km, 0.0..=1000.0)?;
        within("count", f64::from(self.count), 1.0..=10_000.0)?;
        within("launch_dbm", self.launch_dbm, -60.0..=30.0)?;
        within("loss_db_per_km", self.loss_db_per_km, 0.01..=5.0)?;
        within("extra_loss_db", self.extra_loss_db, 0.0..=60.0)?;
        within("dispersion", self.dispersion.abs(), 0.1..=200.0)?;
        within("gamma", self.gamma, 0.0..=100.0)?;
        within("noise_figure_db", self.noise_figure_db, -10.0..=60.0)?;
        Ok(self.clone())
    }

    pub fn total_km(spans: &[Self]) -> f64 {
        let lengths = spans.iter().map(|span| span.km * f64::from(span.count));
        round_to_thousandths(lengths.sum())
    }

    /// The span as an inline table.
    pub(super) fn to_toml(&self) -> String {
        toml::Value::Table(non_default_keys(self)).to_string()
    }
}

impl Optics {
    pub fn check(&self) -> Result<Self, OutOfRange> {
        within("span_km", self.span_km, 1.0..=1000.0)?;
        within("spacing_ghz", self.spacing_ghz, 12.5..=400.0)?;
        within("baud_gbd", self.baud_gbd, 1.0..=self.spacing_ghz)?;
        if let Some([first, last]) = self.band_thz {
            within("band_thz", first, 170.0..=240.0)?;
            within("band_thz", last, first..=240.0)?;
        }
        within("transmitter_osnr_db", self.transmitter_osnr_db, 0.0..=200.0)?;
        within("add_drop_osnr_db", self.add_drop_osnr_db, 0.0..=200.0)?;
        within("guard_ghz", self.guard_ghz, 0.0..=1000.0)?;
        Ok(self.clone())
    }

    /// How many channels the band has.
    pub fn band_channels(&self) -> Option<u32> {
        let [first, last] = self.band_thz?;
        Some(((last - first) * 1e3 / self.spacing_ghz).round() as u32 + 1)
    }

    /// The grid that covers the band. Without a `slot_ghz`, a slot is one channel of the band, or
    /// 12.5 GHz if no fixed grid has that spacing.
    pub fn grid_of_band(&self, slot_ghz: Option<f64>) -> Option<Grid> {
        let [first, last] = self.band_thz?;
        let spaced = Grid::default().with_spacing(slot_ghz.unwrap_or(self.spacing_ghz));
        let spaced = spaced.or(Grid::default().with_spacing(12.5)).ok()?;
        let half_channel = self.spacing_ghz / 2e3;
        Some(spaced.covering(first - half_channel, last + half_channel))
    }

    /// The slots that a signal takes with its guard band. Without a width, it is one wavelength of
    /// a fixed grid, or 50 GHz of a flexible one.
    pub fn slots_for(&self, grid: Grid, ghz: Option<f64>) -> u16 {
        // A width that fills its slots exactly must not take one more for a rounding error.
        const TOLERANCE: f64 = 1e-9;
        let ghz = match ghz {
            Some(ghz) => ghz,
            None if grid.is_flexible() => 50.0,
            None => return 1,
        };
        let slots = (ghz + self.guard_ghz) / grid.width_ghz(1);
        ((slots - TOLERANCE).ceil() as u16).max(1)
    }

    /// The width of that same signal with its guard band, if it is less than that of its slots.
    /// Without a width, a wavelength of more than 50 GHz carries a signal of 50.
    pub fn signal_mhz(&self, grid: Grid, ghz: Option<f64>) -> Option<u32> {
        let signal = ((ghz.unwrap_or(50.0) + self.guard_ghz) * 1e3 - 1e-6).ceil() as u32;
        let slots = u32::from(self.slots_for(grid, ghz)).saturating_mul(grid.spacing_mhz);
        (signal < slots).then_some(signal.max(1))
    }

    /// The `[optics]` table, or nothing if every key has its default.
    pub(super) fn to_toml(&self) -> String {
        if *self == Self::default() {
            String::new()
        } else {
            format!("\n[optics]\n{}", non_default_keys(self))
        }
    }
}
