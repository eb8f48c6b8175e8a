//! Which charts a report has.

use super::chart::{Chart, Line, Sample, Series};
use crate::sim::results::Point;
use crate::sim::statistics::Estimate;
use crate::sim::strategy::Strategy;
use crate::text::printable;

type Measure = fn(&Point) -> Estimate;

/// What a chart has along the bottom.
#[derive(Clone, Copy)]
enum Axis {
    Load,
    PoolSize,
}

/// A chart of one measure, with a line for each strategy.
pub struct Figure {
    pub file_stem: &'static str,
    title: &'static str,
    y_label: &'static str,
    axis: Axis,
    measure: Measure,
    /// The same measure inside the domains, which has a dashed line.
    interior: Option<Measure>,
}

const BLOCKING: Figure = Figure {
    file_stem: "blocking",
    title: "Blocking",
    y_label: "Calls blocked (%)",
    axis: Axis::Load,
    measure: |Point { losses, .. }| percent(losses.blocking, losses.blocking_ci95),
    interior: None,
};

const BACKTRACKING: Figure = Figure {
    file_stem: "backtracking",
    title: "Backtracking",
    y_label: "Calls carried after a backtrack (%)",
    axis: Axis::Load,
    measure: |Point { backtracking, .. }| {
        percent(
            backtracking.backtrack_probability,
            backtracking.backtrack_probability_ci95,
        )
    },
    interior: None,
};

const CONTROL_MESSAGES: Figure = Figure {
    file_stem: "control-messages",
    title: "Control messages",
    y_label: "Messages per call",
    axis: Axis::Load,
    measure: |point| Estimate {
        mean: point.control.messages_per_call,
        ci95: point.control.messages_per_call_ci95,
    },
    interior: Some(|point| Estimate {
        mean: point.control.interior_updates_per_call,
        ci95: point.control.interior_updates_per_call_ci95,
    }),
};

const CONTROL_BYTES: Figure = Figure {
    file_stem: "control-bytes",
    title: "Control bytes",
    y_label: "Encoded bytes per call",
    axis: Axis::Load,
    measure: |point| Estimate {
        mean: point.control.bytes_per_call,
        ci95: point.control.bytes_per_call_ci95,
    },
    interior: Some(|point| Estimate {
        mean: point.control.interior_bytes_per_call,
        ci95: point.control.interior_bytes_per_call_ci95,
    }),
};

const BANDWIDTH_BLOCKING: Figure = Figure {
    file_stem: "bandwidth-blocking",
    title: "Bandwidth blocking",
    y_label: "Bandwidth blocked (%)",
    axis: Axis::Load,
    measure: |Point { losses, .. }| {
        percent(losses.bandwidth_blocking, losses.bandwidth_blocking_ci95)
    },
    interior: None,
};

const FRAGMENTATION: Figure = Figure {
    file_stem: "fragmentation",
    title: "Fragmentation",
    y_label: "Free slots outside the longest run (%)",
    axis: Axis::Load,
    measure: |point| percent(point.losses.fragmentation, None),
    interior: None,
};

const REGENERATORS: Figure = Figure {
    file_stem: "regenerators",
    title: "Regenerators",
    y_label: "Regenerators per carried call",
    axis: Axis::Load,
    measure: |point| Estimate {
        mean: point.regeneration.regenerators_per_call,
        ci95: point.regeneration.regenerators_per_call_ci95,
    },
    interior: None,
};

const BLOCKING_BY_POOL: Figure = Figure {
    file_stem: "blocking-by-pool",
    axis: Axis::PoolSize,
    ..BLOCKING
};

const REGENERATORS_BY_POOL: Figure = Figure {
    file_stem: "regenerators-by-pool",
    axis: Axis::PoolSize,
    ..REGENERATORS
};

/// The figures that say something about one topology's points.
pub fn for_points(points: &[Point]) -> Vec<Figure> {
    let mut sizes = points.iter().map(|point| point.regeneration.pool_size);
    let first_size = sizes.next();
    if sizes.any(|size| Some(size) != first_size) {
        return vec![BLOCKING_BY_POOL, REGENERATORS_BY_POOL];
    }
    let mut figures = vec![BLOCKING];
    if points
        .iter()
        .any(|point| point.regeneration.regenerators_per_call > 0.0)
    {
        figures.push(REGENERATORS);
    }
    // One domain sends no messages.
    let is_single_domain = |point: &Point| matches!(point.strategy, Strategy::Policy(_));
    if !points.iter().all(is_single_domain) {
        figures.extend([BACKTRACKING, CONTROL_MESSAGES, CONTROL_BYTES]);
    }
    if points.iter().any(|point| point.losses.fragmentation > 0.0) {
        figures.extend([BANDWIDTH_BLOCKING, FRAGMENTATION]);
    }
    figures
}

impl Figure {
    /// The chart of one topology's points.
    pub fn chart(&self, points: &[Point]) -> Chart {
        let topology = points.first().map_or("", |point| &point.topology);
        let mut series = self.axis.series(points, self.measure);
        if let Some(interior) = self.interior {
            for mut dashed in self.axis.series(points, interior) {
                dashed.name += ", interior";
                dashed.line = Line::Dashed;
                series.push(dashed);
            }
        }
        Chart {
            title: format!("{} on {}", self.title, printable(topology)),
            x_label: self.axis.label(),
            y_label: self.y_label,
            series,
        }
    }
}

impl Axis {
    fn label(self) -> &'static str {
        match self {
            Self::Load => "Load (Erlang)",
            Self::PoolSize => "Regenerators in each pool",
        }
    }

    fn of(self, point: &Point) -> f64 {
        match self {
            Self::Load => point.load,
            Self::PoolSize => point.regeneration.pool_size.into(),
        }
    }

    /// Against the size of the pools, each load has lines of its own.
    fn series(self, points: &[Point], measure: Measure) -> Vec<Series> {
        let mut loads: Vec<f64> = points.iter().map(|point| point.load).collect();
        loads.sort_by(f64::total_cmp);
        loads.dedup();
        if matches!(self, Self::Load) || loads.len() == 1 {
            return series_by_strategy(points, self, measure);
        }
        let mut all = Vec::new();
        for load in loads {
            let mut at_load = points.to_vec();
            at_load.retain(|point| point.load == load);
            for mut series in series_by_strategy(&at_load, self, measure) {
                series.name += &format!(", {load} E");
                series.style = all.len();
                all.push(series);
            }
        }
        all
    }
}

/// A series for each strategy whose measure is not zero throughout.
fn series_by_strategy(points: &[Point], axis: Axis, measure: Measure) -> Vec<Series> {
    let mut series = Vec::new();
    for (position, strategy) in strategies(points).into_iter().enumerate() {
        let own = points.iter().filter(|point| point.strategy == strategy);
        let samples: Vec<Sample> = own.map(|point| sample(point, axis, measure)).collect();
        // A scheme has the same style in every report.
        let fixed_style = Strategy::BETWEEN_DOMAINS
            .iter()
            .position(|known| *known == strategy);
        if samples.iter().any(|sample| sample.y > 0.0) {
            series.push(Series {
                name: strategy.to_string(),
                style: fixed_style.unwrap_or(position),
                line: Line::Solid,
                samples,
            });
        }
    }
    series
}

/// Each strategy once, in the order of the points.
fn strategies(points: &[Point]) -> Vec<Strategy> {
    let mut strategies = Vec::new();
    for point in points {
        if !strategies.contains(&point.strategy) {
            strategies.push(point.strategy);
        }
    }
    strategies
}

fn sample(point: &Point, axis: Axis, measure: Measure) -> Sample {
    let estimate = measure(point);
    Sample {
        x: axis.of(point),
        y: estimate.mean,
        ci95: estimate.ci95,
    }
}

fn percent(share: f64, ci95: Option<f64>) -> Estimate {
    Estimate {
        mean: 100.0 * share,
        ci95: ci95.map(|ci95| 100.0 * ci95),
    }
}
