//! The flags for what calls ask for.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;
use toml::Spanned;

use crate::cli::numbers;
use crate::federation::Mode;
use crate::files;
use crate::sim::Signals;
use crate::text::{Problem, TomlFile, decode};

#[derive(Args)]
#[command(next_help_heading = "What calls ask for")]
pub struct CallFlags {
    /// Each call has one of these widths
    #[arg(
        long,
        value_name = "GHZ,GHZ",
        value_delimiter = ',', value_parser = numbers::gigahertz,
        conflicts_with = "rate"
    )]
    width: Vec<f64>,
    /// Each call has one of these rates, such as 100G,400G
    #[arg(
        long,
        value_name = "RATE,RATE",
        value_delimiter = ',', value_parser = numbers::rate,
        requires = "modes"
    )]
    rate: Vec<f64>,
    /// A file with `[[mode]]` tables, such as a pce.toml
    #[arg(long, value_name = "FILE", requires = "rate")]
    modes: Option<PathBuf>,
    /// The lowest GSNR that will do, in each section
    #[arg(long, value_name = "DB", value_parser = numbers::decibels)]
    min_gsnr: Option<f64>,
    /// The longest that light may take
    #[arg(long, value_name = "MS", value_parser = numbers::milliseconds)]
    max_latency: Option<f64>,
    /// The most regenerators for one call. 0 asks for transparent light [default: any number]
    #[arg(long, value_name = "N", value_parser = numbers::whole::<u8>(0, 255))]
    max_regenerators: Option<u8>,
}

/// The part of a file that `--modes` reads.
#[derive(Deserialize)]
struct ModesFile {
    mode: Vec<Spanned<Mode>>,
}

impl CallFlags {
    /// Applies the flags to a preset's signals.
    pub fn signals(&self, mut signals: Signals) -> Result<Signals, Problem> {
        if let Some(path) = &self.modes {
            signals.modes = read_modes(path)?;
        }
        if !self.width.is_empty() || !self.rate.is_empty() {
            signals.widths_ghz = self.width.clone();
            signals.rates_gbps = self.rate.clone();
        }
        signals.min_gsnr_db = self.min_gsnr;
        signals.max_latency_ms = self.max_latency;
        signals.max_regenerators = self.max_regenerators;
        Ok(signals)
    }
}

fn read_modes(path: &Path) -> Result<Vec<Mode>, Problem> {
    let bytes = files::read(path)?;
    parse_modes(&bytes).map_err(|problem| problem.in_file(path.display()))
}

fn parse_modes(bytes: &[u8]) -> Result<Vec<Mode>, Problem> {
    let text = decode(bytes)?;
    let file = TomlFile(&text);
    let modes = file.parse::<ModesFile>()?.mode;
    modes
        .iter()
        .map(|mode| file.check(mode, Mode::check))
        .collect()
}
