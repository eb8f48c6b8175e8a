//! The methods of a domain, by subject. Each file joins the domain's parts for one kind of caller.

mod addressing;
mod audit;
mod border;
mod branching;
mod exclusion;
mod inventory;
mod lightpaths;
mod link_reports;
mod obstacles;
mod paths;
mod regeneration;
mod report;
mod span_budget;

pub use addressing::Stop;
pub use obstacles::MissingData;
pub use span_budget::{BudgetRow, PartKind};
