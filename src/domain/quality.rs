//! The noise and the delay that a stretch of a lightpath adds. Both add up along it, across
//! domains too.
//!
//! Amplifiers and ROADMs set the power of the signal and its noise together. So noise also takes
//! power from the signal, and two noises `a` and `b` add up to `a + b + ab`.

use std::ops::Add;

use serde::{Deserialize, Serialize};

use crate::spectrum::{decibels, linear};

/// In a quality, a part that is not known. In a limit, a part that is not limited.
const UNKNOWN: u32 = u32::MAX;
/// The ratio of noise to signal that one unit of `noise` stands for.
const NOISE_UNIT: f64 = 1e-8;
/// A noise as strong as the signal, in those units.
const SIGNAL: u64 = 100_000_000;
/// Glass has a group index of 1.468.
const MICROSECONDS_PER_KM: f64 = 1.468 / 0.299_792_458;
/// What a domain's totals are rounded up to: 0.004 dB at a GSNR of 20 dB, and 2 km.
const ROUNDING_STEP: Quality = Quality {
    noise: 1000,
    latency: 10,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Quality {
    /// The inverse of the generalised signal-to-noise ratio (GSNR), in parts in 100,000,000.
    pub noise: u32,
    /// In microseconds.
    pub latency: u32,
}

impl Quality {
    pub const UNKNOWN: Self = Self {
        noise: UNKNOWN,
        latency: UNKNOWN,
    };
    /// The limit that everything meets, even what is unknown.
    pub const ANY: Self = Self::UNKNOWN;

    /// From a ratio of noise to signal, and a length of fibre.
    pub fn of(noise: Option<f64>, km: Option<f64>) -> Self {
        // A noise past the range, at a GSNR below -16 dB, becomes unknown.
        let round_up = |value: f64| value.ceil().min(f64::from(UNKNOWN)) as u32;
        Self {
            noise: noise.map_or(UNKNOWN, |noise| round_up(noise / NOISE_UNIT)),
            latency: km.map_or(UNKNOWN, |km| (km * MICROSECONDS_PER_KM).round() as u32),
        }
    }

    /// A part that is not given is not limited.
    pub fn limit(min_gsnr_db: Option<f64>, max_latency_ms: Option<f64>) -> Self {
        let round_down = |value: f64| ((value + 1e-6) as u32).min(UNKNOWN - 1);
        Self {
            noise: min_gsnr_db.map_or(UNKNOWN, |db| round_down(linear(-db) / NOISE_UNIT)),
            latency: max_latency_ms.map_or(UNKNOWN, |ms| round_down(ms * 1e3)),
        }
    }

    /// No noise at all counts as one unit, which is 80 dB.
    pub fn gsnr_db(self) -> Option<f64> {
        (self.noise != UNKNOWN).then(|| -decibels(f64::from(self.noise.max(1)) * NOISE_UNIT))
    }

    pub(super) fn noise_ratio(self) -> Option<f64> {
        (self.noise != UNKNOWN).then(|| f64::from(self.noise) * NOISE_UNIT)
    }

    pub(super) fn with_noise_ratio(self, noise: f64) -> Self {
        Self {
            noise: Self::of(Some(noise), None).noise,
            ..self
        }
    }

    pub fn latency_ms(self) -> Option<f64> {
        (self.latency != UNKNOWN).then(|| f64::from(self.latency) / 1e3)
    }

    pub fn any() -> Self {
        Self::ANY
    }

    pub fn is_any(&self) -> bool {
        *self == Self::ANY
    }

    /// Whether this quality meets a limit, or is at least as good as another in both parts.
    pub fn within(self, limit: Self) -> bool {
        self.noise <= limit.noise && self.latency <= limit.latency
    }

    /// What is left of a limit.
    pub fn less(self, spent: Self) -> Self {
        let mut left = self.part_by_part(spent, |limit, spent| {
            if limit == UNKNOWN {
                limit
            } else {
                limit.saturating_sub(spent)
            }
        });
        if left.noise != UNKNOWN {
            left.noise =
                (u64::from(left.noise) * SIGNAL / (SIGNAL + u64::from(spent.noise))) as u32;
        }
        left
    }

    pub fn best(self, other: Self) -> Self {
        self.part_by_part(other, u32::min)
    }

    pub fn worst(self, other: Self) -> Self {
        self.part_by_part(other, u32::max)
    }

    /// Of two stretches with a regenerator between them: the worse noise, and both latencies.
    pub fn then(self, next: Self) -> Self {
        Self {
            noise: self.noise.max(next.noise),
            latency: self.latency.saturating_add(next.latency),
        }
    }

    /// Keeps the parts that a limit is about, and sets the others to zero.
    pub fn under(self, limit: Self) -> Self {
        self.part_by_part(limit, |part, limit| if limit == UNKNOWN { 0 } else { part })
    }

    /// The quality as a peer may see it.
    pub(super) fn rounded_up(self) -> Self {
        self.part_by_part(ROUNDING_STEP, |part, step| {
            part.checked_next_multiple_of(step).unwrap_or(UNKNOWN)
        })
    }

    /// A lower bound as a peer may see it.
    pub(super) fn rounded_down(self) -> Self {
        self.part_by_part(ROUNDING_STEP, |part, step| part - part % step)
    }

    #[inline]
    fn part_by_part(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        Self {
            noise: combine(self.noise, other.noise),
            latency: combine(self.latency, other.latency),
        }
    }
}

impl Add for Quality {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let mut sum = self.part_by_part(other, u32::saturating_add);
        if sum.noise != UNKNOWN {
            let product = (u64::from(self.noise) * u64::from(other.noise)).div_ceil(SIGNAL);
            sum.noise = u32::try_from(u64::from(sum.noise) + product).unwrap_or(UNKNOWN);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_left_of_a_limit_is_the_most_that_still_meets_it() {
        let noise = |noise| Quality { noise, latency: 0 };
        assert_eq!(noise(10_000_000) + noise(20_000_000), noise(32_000_000));
        let limit = noise(19_952_623);
        for spent in [0, 1, 77_777, 5_000_001, 19_952_623].map(noise) {
            let left = limit.less(spent);
            assert!((spent + left).within(limit));
            assert!(!(spent + noise(left.noise + 1)).within(limit));
        }
    }
}
