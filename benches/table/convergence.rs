//! Many live PCEs: how long their routes take to settle.

use std::time::{Duration, Instant};

use lightfed::internal::Client;

use crate::graphs::{csv, gabriel};
use crate::measure::*;

const PATIENCE: Duration = Duration::from_secs(300);

/// Until every PCE has a route to every other and none to anything else, twice in a row with nothing left to send.
async fn settled(pces: &[Client]) -> Outcome {
    let (start, mut quiet) = (Instant::now(), 0);
    while start.elapsed() < PATIENCE {
        quiet += 1;
        for pce in pces {
            let status = pce.status().await?;
            if status.routes_pending || status.destinations as usize != pces.len() - 1 {
                quiet = 0;
                break;
            }
        }
        match quiet {
            2 => return Ok(()),
            0 => tokio::time::sleep(Duration::from_millis(20)).await,
            _ => {}
        }
    }
    Err("routes did not converge".into())
}

pub async fn run() -> Outcome {
    for (domains, repeats) in [(100, REPEATS), (300, 1)] {
        let (dir, mut times) = (folder(&csv(&gabriel(domains)))?, [Vec::new(), Vec::new()]);
        init_lab(dir.path(), "--topology graph.csv")?;
        for _ in 0..repeats {
            let start = Instant::now();
            let mut lab = spawn_lab(dir.path())?;
            let mut pces = lab.ready().await?;
            times[0].push(start.elapsed().as_secs_f64());

            let start = Instant::now();
            kill(&mut lab, 0).await?;
            pces.remove(0);
            settled(&pces).await?;
            times[1].push(start.elapsed().as_secs_f64());
            lab.stop().await;
        }
        let [started, lost] = times.map(median);
        row(
            format!("Routes among {domains} live PCEs"),
            format!("{started:.1} s from the start, {lost:.1} s after one is killed"),
        );
    }
    Ok(())
}
