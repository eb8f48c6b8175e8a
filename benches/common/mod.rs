//! What the benchmarks share.

use std::time::Duration;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_lightfed");

pub fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |share: f64| times[((times.len() - 1) as f64 * share) as usize].as_secs_f64() * 1e3;
    println!(
        "{what:<44} median {:6.2} ms, 99th percentile {:6.2} ms, {} samples",
        at(0.5),
        at(0.99),
        times.len()
    );
}
