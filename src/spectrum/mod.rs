//! The optical spectrum: a grid of slots, channels on it, and sets of slots.

mod channel;
mod decibel;
mod grid;
mod label;
mod slots;
mod slots_text;
mod translation;

pub use channel::{Channel, Direction};
pub use decibel::{decibels, linear};
pub use grid::{Grid, GridError, WIDTH_STEP_MHZ};
pub use label::Label;
pub use slots::{MAX_SLOTS, Slot, SlotSet};
pub use translation::{Channels, Translation};
