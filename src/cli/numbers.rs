//! Parsers for numeric flags. Each refuses what is out of range, and names the range.

use std::ops::RangeInclusive;

const MOST_LOADS: usize = 1000;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NumberError {
    #[error("expected a whole number from {least} to {most}")]
    Whole { least: u64, most: u64 },
    #[error("expected a number from {least} to {most}")]
    Real { least: f64, most: f64 },
    #[error("expected {description}, from {} to {}", range.start(), range.end())]
    Quantity {
        description: &'static str,
        range: RangeInclusive<f64>,
    },
    #[error("a range is FIRST:LAST:STEP, rising, such as 20:200:20")]
    LoadRange,
    #[error("there are more loads than the limit of {MOST_LOADS}")]
    TooManyLoads,
}

/// A parser for a whole number, which may be written as `100000`, `100_000` or `1e5`.
pub fn whole<T: TryFrom<u64>>(
    least: u64,
    most: u64,
) -> impl Fn(&str) -> Result<T, NumberError> + Clone {
    move |text| {
        if let Ok(number) = text.trim().replace('_', "").parse::<f64>()
            && number.fract() == 0.0
            && (least as f64..=most as f64).contains(&number)
            && let Ok(whole) = T::try_from(number as u64)
        {
            return Ok(whole);
        }
        Err(NumberError::Whole { least, most })
    }
}

/// A parser for a number that may have a fraction.
pub fn real(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, NumberError> + Clone {
    move |text| match text.trim().parse() {
        Ok(number) if (least..=most).contains(&number) => Ok(number),
        _ => Err(NumberError::Real { least, most }),
    }
}

/// The regenerators in one pool.
pub fn pool_size(text: &str) -> Result<u32, NumberError> {
    whole(0, 1_000_000)(text)
}

/// A kind of number that may be followed by a unit.
struct Quantity {
    /// Each unit in lower case, with its size in the base unit. A bare number is in the base unit.
    units: &'static [(&'static str, f64)],
    /// What is allowed, in the base unit.
    range: RangeInclusive<f64>,
    description: &'static str,
}

impl Quantity {
    fn parse(self, text: &str) -> Result<f64, NumberError> {
        match self.in_base_unit(text) {
            Some(value) if self.range.contains(&value) => Ok(value),
            _ => Err(NumberError::Quantity {
                description: self.description,
                range: self.range,
            }),
        }
    }

    fn in_base_unit(&self, text: &str) -> Option<f64> {
        let text = text.trim().to_lowercase();
        let digits = text.trim_end_matches(char::is_alphabetic);
        let unit = &text[digits.len()..];
        let number: f64 = digits.trim().parse().ok()?;
        if unit.is_empty() {
            return Some(number);
        }
        let (_, size) = self.units.iter().find(|(name, _)| *name == unit)?;
        Some(number * size)
    }
}

pub fn gigahertz(text: &str) -> Result<f64, NumberError> {
    let width = Quantity {
        units: &[("ghz", 1.0), ("g", 1.0), ("thz", 1e3)],
        range: 0.001..=204_800.0,
        description: "a width in GHz such as 75",
    };
    width.parse(text)
}

pub fn decibels(text: &str) -> Result<f64, NumberError> {
    let ratio = Quantity {
        units: &[("db", 1.0)],
        range: -10.0..=60.0,
        description: "a ratio in dB such as 14.5",
    };
    ratio.parse(text)
}

pub fn milliseconds(text: &str) -> Result<f64, NumberError> {
    let time = Quantity {
        units: &[("ms", 1.0), ("us", 1e-3), ("µs", 1e-3), ("s", 1e3)],
        range: 0.001..=1e6,
        description: "a time in ms such as 12.5",
    };
    time.parse(text)
}

pub fn seconds(text: &str) -> Result<f64, NumberError> {
    let time = Quantity {
        units: &[("s", 1.0), ("ms", 1e-3)],
        range: 0.0..=10.0,
        description: "a time in seconds such as 0.5",
    };
    time.parse(text)
}

/// A bit rate, in Gb/s.
pub fn rate(text: &str) -> Result<f64, NumberError> {
    let rate = Quantity {
        units: &[("g", 1.0), ("m", 1e-3), ("t", 1e3)],
        range: 0.001..=1e6,
        description: "a rate in Gb/s such as 400G or 622M",
    };
    rate.parse(without_bits_per_second(&text.trim().to_lowercase()))
}

/// Shortens `400 gb/s` to `400 g`. `5bps` stays as it is, or it would be taken for 5 Gb/s.
fn without_bits_per_second(text: &str) -> &str {
    for suffix in ["bit/s", "b/s", "bps"] {
        if let Some(short) = text.strip_suffix(suffix)
            && short.ends_with(['m', 'g', 't'])
        {
            return short;
        }
    }
    text
}

/// Offered loads in Erlang. They rise, without repeats.
#[derive(Clone, Debug, PartialEq)]
pub struct Loads(pub Vec<f64>);

/// Parses a list of loads and ranges of loads, such as `140`, `100,140` or `20:200:20`.
pub fn loads(text: &str) -> Result<Loads, NumberError> {
    let erlang = real(0.001, 1e6);
    let mut loads = Vec::new();
    for item in text.split(',') {
        let numbers: Vec<f64> = item.split(':').map(&erlang).collect::<Result<_, _>>()?;
        match numbers[..] {
            [load] => loads.push(load),
            [first, last, step] if first <= last => loads.extend(load_range(first, last, step)),
            _ => return Err(NumberError::LoadRange),
        }
        if loads.len() > MOST_LOADS {
            return Err(NumberError::TooManyLoads);
        }
    }
    loads.sort_by(f64::total_cmp);
    loads.dedup();
    Ok(Loads(loads))
}

/// The loads from `first` to `last`. A range that is too long ends one load past the limit.
fn load_range(first: f64, last: f64, step: f64) -> impl Iterator<Item = f64> {
    // Rounding keeps 0.1:0.3:0.1 from just missing its end.
    let rounded = |load: f64| (load * 1e9).round() / 1e9;
    (0..=MOST_LOADS)
        .map(move |index| rounded(first + index as f64 * step))
        .take_while(move |load| *load <= last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantity_may_have_its_unit() {
        for text in ["400G", "400", "400 Gb/s", "0.4T", "400000Mbps"] {
            assert_eq!(rate(text), Ok(400.0), "{text}");
        }
        assert_eq!(gigahertz("37.5GHz"), Ok(37.5));
        assert_eq!(milliseconds("500us"), Ok(0.5));
        assert_eq!(decibels("-3 dB"), Ok(-3.0));
        for absurd in ["", "G", "0G", "-1G", "fast", "nan", "10 furlongs", "5bps"] {
            assert!(rate(absurd).is_err(), "{absurd}");
        }
    }

    #[test]
    fn loads_are_a_list_or_a_range_with_both_its_ends() {
        assert_eq!(
            loads("140, 100,20:60:20"),
            Ok(Loads(vec![20.0, 40.0, 60.0, 100.0, 140.0]))
        );
        assert_eq!(loads("0.1:0.3:0.1"), Ok(Loads(vec![0.1, 0.2, 0.3])));
        for absurd in [
            "0",
            "-5",
            "nan",
            "inf",
            "",
            "200:20:20",
            "1:2:0",
            "1:2",
            "1:1000000:0.001",
        ] {
            assert!(loads(absurd).is_err(), "{absurd}");
        }
    }
}
