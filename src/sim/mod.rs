//! The engine in virtual time.

mod agenda;
mod disk;
pub mod promises;
mod world;

pub use world::{Conditions, World};
