//! The schemes. Each states in one file the few rules in which it differs from the others; the
//! engine asks through [`Rules`] and never tests for a scheme by name.

mod federated;

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Tuning;
use super::exit::Exit;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    #[default]
    Federated,
}

pub(super) trait Rules: Sync {
    fn name(&self) -> &'static str;

    fn tuning(&self) -> Tuning;

    /// The exit that a search takes next.
    fn choose_exit(&self, exits: &[Exit]) -> Option<usize>;
}

impl Scheme {
    pub const ALL: [Self; 1] = [Self::Federated];

    pub(super) fn rules(self) -> &'static dyn Rules {
        match self {
            Self::Federated => &federated::Federated,
        }
    }

    /// The settings that the scheme has unless told otherwise.
    pub fn tuning(self) -> Tuning {
        self.rules().tuning()
    }
}

impl std::str::FromStr for Scheme {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let names = Self::ALL.map(|scheme| scheme.rules().name());
        let known =
            Self::ALL.into_iter().find(|scheme| scheme.rules().name().eq_ignore_ascii_case(text.trim()));
        known.ok_or_else(|| format!("a PCE runs one of: {}", names.join(", ")))
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.rules().name())
    }
}

/// The position of the best of the items that are `eligible`. The lowest rank is the best.
fn best<T, R: Ord>(items: &[T], eligible: impl Fn(&T) -> bool, rank: impl Fn(&T) -> R) -> Option<usize> {
    (0..items.len()).filter(|index| eligible(&items[*index])).min_by_key(|index| rank(&items[*index]))
}
