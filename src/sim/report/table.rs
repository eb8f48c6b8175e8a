//! The main measures as a table for people.

use crate::sim::results::Point;

/// A column that is left out if it is zero throughout.
struct Column {
    heading: &'static str,
    decimals: usize,
    measure: fn(&Point) -> f64,
}

const fn column(heading: &'static str, decimals: usize, measure: fn(&Point) -> f64) -> Column {
    Column {
        heading,
        decimals,
        measure,
    }
}

/// Every table starts with these.
const FIRST_HEADINGS: [&str; 3] = ["LOAD", "SCHEME", "BLOCKING %"];

const COLUMNS: [Column; 20] = [
    column("POOL", 0, |point| point.regeneration.pool_size.into()),
    column("REGENERATORS", 3, |point| {
        point.regeneration.regenerators_per_call
    }),
    column("POOLS USED %", 1, |point| {
        100.0 * point.regeneration.pool_utilisation
    }),
    column("BANDWIDTH %", 3, bandwidth_blocking),
    column("FRAGMENTED %", 1, |point| {
        100.0 * point.losses.fragmentation
    }),
    column("STOLEN %", 3, |point| percent(point.losses.stolen)),
    column("BACKTRACKED %", 2, |point| {
        100.0 * point.backtracking.backtrack_probability
    }),
    column("EACH", 1, |point| {
        point.backtracking.backtracks_per_backtracked_call
    }),
    column("CHAIN", 2, chain_length),
    column("USED %", 1, |point| 100.0 * point.link_utilisation),
    column("SET-UP ms", 1, |point| point.setup_time_ms),
    column("MESSAGES", 1, |point| point.control.messages_per_call),
    column("UPDATES", 2, |point| point.control.updates_per_call),
    column("ENTRIES", 1, |point| point.control.route_entries_per_call),
    column("BYTES", 0, |point| point.control.bytes_per_call),
    column("INTERIOR", 1, |point| {
        point.control.interior_updates_per_call
    }),
    column("CUT", 0, |point| point.restoration.lightpaths_cut as f64),
    column("RESTORED %", 1, |point| {
        percent(point.restoration.restored_share)
    }),
    column("IN 1 s %", 1, |point| {
        percent(point.restoration.restored_within_1s_share)
    }),
    column("MEAN ms", 1, |point| {
        point.restoration.restoration_time_ms.unwrap_or(0.0)
    }),
];

/// A header, and a row for each point.
pub fn summary(points: &[Point]) -> Vec<Vec<String>> {
    let has_value = |column: &&Column| points.iter().any(|point| (column.measure)(point) != 0.0);
    let columns: Vec<&Column> = COLUMNS.iter().filter(has_value).collect();
    let mut header = Vec::from(FIRST_HEADINGS.map(String::from));
    header.extend(columns.iter().map(|column| column.heading.to_owned()));
    let mut rows = vec![header];
    rows.extend(points.iter().map(|point| row(point, &columns)));
    rows
}

fn row(point: &Point, columns: &[&Column]) -> Vec<String> {
    let mut blocking = format!("{:6.3}", 100.0 * point.losses.blocking);
    if let Some(ci95) = point.losses.blocking_ci95 {
        blocking += &format!(" ± {:.3}", 100.0 * ci95);
    }
    let mut cells = vec![point.load.to_string(), point.strategy.to_string(), blocking];
    for Column {
        decimals, measure, ..
    } in columns
    {
        cells.push(format!("{:.decimals$}", measure(point)));
    }
    cells
}

fn percent(share: Option<f64>) -> f64 {
    100.0 * share.unwrap_or(0.0)
}

/// It is shown only for calls that can be wider than a slot, which are those with fragmentation.
fn bandwidth_blocking(point: &Point) -> f64 {
    if point.losses.fragmentation > 0.0 {
        100.0 * point.losses.bandwidth_blocking
    } else {
        0.0
    }
}

/// It is shown only where calls cross a border.
fn chain_length(point: &Point) -> f64 {
    if point.mean_chain_length > 1.0 {
        point.mean_chain_length
    } else {
        0.0
    }
}
