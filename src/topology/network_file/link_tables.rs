//! The `[[link]]` and `[[border]]` tables, and the keys of a fibre pair that both have.

use serde::Deserialize;
use toml::Spanned;

use crate::spectrum::{Slot, SlotSet};
use crate::text::{DomainId, Name, Namer, Problem, TomlFile};
use crate::topology::fibre::{Fibre, check_km, is_same_length};
use crate::topology::line::LineEnds;
use crate::topology::optics::Span;

/// Declares a table that has the keys of a fibre pair beside its own. Serde's `flatten` would lose
/// the lines, and the check for unknown keys.
macro_rules! fibre_table {
    ($table:ident { $($key:ident: $type:ty),* }) => {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $table {
            $(pub $key: $type,)*
            km: Option<Spanned<f64>>,
            return_km: Option<Spanned<f64>>,
            metric: Option<Spanned<i64>>,
            #[serde(default)]
            risk_groups: Vec<Name>,
            #[serde(default)]
            barred: Vec<Spanned<i64>>,
            #[serde(default)]
            spans: Vec<Spanned<Span>>,
            #[serde(default)]
            return_spans: Vec<Spanned<Span>>,
            line: Option<Spanned<LineEnds>>,
            return_line: Option<Spanned<LineEnds>>,
        }

        impl $table {
            /// The fibre pair that the table describes, on a grid of so many slots.
            pub fn fibre(&self, file: TomlFile, name: Name, slots: u16) -> Result<Fibre, Problem> {
                let stated_km = file.check_optional(self.km.as_ref(), |km| check_km(*km))?;
                let out = read_spans(file, &self.spans)?;
                let back = read_spans(file, &self.return_spans)?;
                if self.line.is_none() {
                    check_return_spans(file, &self.spans, &self.return_spans)?;
                }
                let return_km = file.check_optional(self.return_km.as_ref(), |km| check_km(*km))?;
                if let Some(first) = self.return_spans.first() {
                    length_with_spans(file, return_km, &back, first)?;
                }
                let km = match self.spans.first() {
                    Some(first) => Some(length_with_spans(file, stated_km, &out, first)?),
                    None => stated_km,
                };
                let metric = file.check_optional(self.metric.as_ref(), check_metric)?;
                Ok(Fibre {
                    name,
                    km,
                    return_km,
                    metric: metric.unwrap_or(Fibre::default_metric(km)),
                    risk_groups: self.risk_groups.clone(),
                    barred: read_slots(file, &self.barred, slots)?,
                    spans: [out, back],
                    line_ends: [read_line(file, &self.line)?, read_line(file, &self.return_line)?],
                    must_regenerate: false,
                })
            }
        }
    };
}

fibre_table!(LinkTable { name: Option<Spanned<Name>>, from: Spanned<Name>, to: Spanned<Name> });
fibre_table!(BorderTable {
    name: Spanned<Name>,
    node: Spanned<Name>,
    peer: Spanned<DomainId>,
    regenerate: Option<Spanned<bool>>
});

#[derive(Debug, thiserror::Error)]
enum ValueError {
    #[error("a metric is from 1 to {max}, not {0}", max = u32::MAX)]
    Metric(i64),
    #[error("slot {slot} is outside the grid, which runs from 0 to {last}")]
    Slot { slot: i64, last: Slot },
}

fn read_spans(file: TomlFile, spans: &[Spanned<Span>]) -> Result<Vec<Span>, Problem> {
    spans
        .iter()
        .map(|span| file.check(span, Span::check))
        .collect()
}

fn read_line(
    file: TomlFile,
    table: &Option<Spanned<LineEnds>>,
) -> Result<Option<Box<LineEnds>>, Problem> {
    let ends = file.check_optional(table.as_ref(), LineEnds::check)?;
    Ok(ends.map(Box::new))
}

fn check_return_spans(
    file: TomlFile,
    out: &[Spanned<Span>],
    back: &[Spanned<Span>],
) -> Result<(), Problem> {
    if let ([], [first, ..]) = (out, back) {
        return Err(file.problem(first.span(), "`return_spans` needs `spans`"));
    }
    Ok(())
}

/// Spans give a link its length, or must agree with the stated one. An error
/// is put on the line of the first span.
fn length_with_spans(
    file: TomlFile,
    stated_km: Option<f64>,
    spans: &[Span],
    first: &Spanned<Span>,
) -> Result<f64, Problem> {
    let total = Span::total_km(spans);
    let Some(km) = stated_km else {
        return check_km(total).map_err(|error| file.problem(first.span(), error));
    };
    if !is_same_length(km, total) {
        let message = format!("the spans add up to {total} km, but the link has {km}");
        return Err(file
            .problem(first.span(), message)
            .help("correct them, or leave `km` out"));
    }
    Ok(km)
}

fn check_metric(metric: &i64) -> Result<u32, ValueError> {
    match u32::try_from(*metric) {
        Ok(metric @ 1..) => Ok(metric),
        _ => Err(ValueError::Metric(*metric)),
    }
}

fn read_slots(file: TomlFile, listed: &[Spanned<i64>], slots: u16) -> Result<SlotSet, Problem> {
    let on_grid = |&slot: &i64| match Slot::try_from(slot) {
        Ok(slot) if slot < slots => Ok(slot),
        _ => Err(ValueError::Slot {
            slot,
            last: slots - 1,
        }),
    };
    listed
        .iter()
        .map(|slot| file.check(slot, on_grid))
        .collect()
}

/// Takes the names that a file gives to its links, so that no generated name can have one of them.
pub fn claim_link_names<'a>(
    file: TomlFile,
    names: &mut Namer,
    given: impl IntoIterator<Item = &'a Spanned<Name>>,
) -> Result<(), Problem> {
    for name in given {
        if !names.claim(name.get_ref().as_str()) {
            let message = format!("two links are named {:?}", name.get_ref());
            return Err(file
                .problem(name.span(), message)
                .help("give each link, parallel ones too, a name of its own"));
        }
    }
    Ok(())
}
