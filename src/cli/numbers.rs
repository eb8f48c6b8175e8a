//! Parsers for numeric flags. Each refuses what is out of range, and names the range.

/// A whole number, which may be written as `100000`, `100_000` or `1e5`.
pub fn whole<T: TryFrom<u64>>(least: u64, most: u64) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| {
        let number = text.trim().replace('_', "").parse::<f64>().ok();
        let valid =
            number.filter(|number| number.fract() == 0.0 && (least as f64..=most as f64).contains(number));
        valid
            .and_then(|number| T::try_from(number as u64).ok())
            .ok_or_else(|| format!("expected a whole number from {least} to {most}"))
    }
}

pub fn real(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let valid = text.trim().parse().ok().filter(|number| (least..=most).contains(number));
        valid.ok_or_else(|| format!("expected a number from {least} to {most}"))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Loads(pub Vec<f64>);

/// `140`, `100,140` or `20:200:20`. The result rises, without repeats.
pub fn loads(text: &str) -> Result<Loads, String> {
    const MOST: usize = 1000;
    let erlang = real(0.001, 1e6);
    let mut loads = Vec::new();
    for part in text.split(',') {
        match part.split(':').map(&erlang).collect::<Result<Vec<f64>, _>>()?[..] {
            [load] => loads.push(load),
            [first, last, step] if first <= last => {
                // Rounding keeps 0.1:0.3:0.1 from missing its end by a hair.
                let steps = (0..=MOST).map(|index| ((first + index as f64 * step) * 1e9).round() / 1e9);
                loads.extend(steps.take_while(|load| *load <= last));
            }
            _ => return Err("a range is FIRST:LAST:STEP, rising, such as 20:200:20".into()),
        }
        if loads.len() > MOST {
            return Err(format!("there are more loads than the limit of {MOST}"));
        }
    }
    loads.sort_by(f64::total_cmp);
    loads.dedup();
    Ok(Loads(loads))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loads_are_a_list_or_a_range_with_both_its_ends() {
        assert_eq!(loads("140, 100,20:60:20"), Ok(Loads(vec![20.0, 40.0, 60.0, 100.0, 140.0])));
        assert_eq!(loads("0.1:0.3:0.1"), Ok(Loads(vec![0.1, 0.2, 0.3])));
        for absurd in ["0", "-5", "nan", "inf", "", "200:20:20", "1:2:0", "1:2", "1:1000000:0.001"] {
            assert!(loads(absurd).is_err(), "{absurd}");
        }
    }
}
