//! The drivers of a node's optics. Each implements [`Device`].

mod command;
mod emulated;
mod guard;
mod interface;
mod job;
mod turns;

pub use interface::{ChannelPath, Device, DeviceError, RegeneratorPort, Side};
pub use job::{Done, Job};

use super::config::{Config, Driver};
use crate::error::Error;
use command::{Options, Program};
use emulated::Emulator;

/// Starts the driver that the configuration names.
pub fn open(config: &Config) -> Result<Box<dyn Device>, Error> {
    if config.unusable_regenerators > 0 {
        tracing::warn!("the node offers no regenerator, since `device.regenerates` is not set");
    }
    match &config.device {
        Driver::Emulated {
            plant,
            add_loss_db,
            drop_loss_db,
        } => {
            tracing::info!("the optics are emulated");
            let folder = config.folder.join(plant);
            Ok(Box::new(Emulator::open(
                folder,
                config,
                *add_loss_db,
                *drop_loss_db,
            )?))
        }
        Driver::Command {
            program,
            timeout_seconds,
            parallel,
            read_all,
            ..
        } => {
            let options = Options {
                timeout_seconds: *timeout_seconds,
                parallel: *parallel,
                knows_read_all: *read_all,
            };
            Ok(Box::new(Program::new(&config.folder, program, &options)?))
        }
    }
}
