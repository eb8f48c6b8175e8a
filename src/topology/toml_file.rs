//! Reads TOML so that every mistake comes back with its line and a suggestion.

use std::ops::Range;

use serde::de::DeserializeOwned;
use toml::Spanned;

use super::Problem;
use super::text::line_of;

#[derive(Clone, Copy)]
pub struct TomlFile<'a>(pub &'a str);

impl TomlFile<'_> {
    pub fn parse<T: DeserializeOwned>(self) -> Result<T, Problem> {
        toml::from_str(self.0).map_err(|error| {
            let line = error.span().map(|span| line_of(self.0, span.start));
            let problem = Problem { line, ..explain(error.message()) };
            match line.and_then(|line| self.0.lines().nth(line - 1)) {
                Some(text) if text.contains(['\u{a0}', '“', '”']) => problem.help(
                    "the line has a no-break space or a curly quote, as pasted text often does; retype it",
                ),
                _ => problem,
            }
        })
    }

    pub fn problem(self, span: Range<usize>, message: impl Into<String>) -> Problem {
        Problem::at(line_of(self.0, span.start), message)
    }

    /// Runs a check on a value, and puts the value's line on the complaint.
    pub fn check<T, U>(
        self,
        value: &Spanned<T>,
        check: impl FnOnce(&T) -> Result<U, String>,
    ) -> Result<U, Problem> {
        check(value.get_ref()).map_err(|message| self.problem(value.span(), message))
    }
}

/// Serde quotes the wrong word first, and then the ones it expected.
fn explain(message: &str) -> Problem {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match (message.split(" `").next(), quoted.next()) {
        (Some("unknown field"), Some(key)) => {
            Problem::new(format!("unknown key {key:?}")).suggest(key, quoted)
        }
        (Some("unknown variant"), Some(value)) => {
            Problem::new(format!("unknown value {value:?}")).suggest(value, quoted)
        }
        (Some("missing field"), Some(key)) => Problem::new(format!("the key {key:?} is missing"))
            .help(format!("add a line `{key} = …` to this table")),
        _ if message.contains("recurs") => Problem::new("the nesting is deeper than the limit of 64 levels"),
        _ if message.contains("socket address") => Problem::new("this is not an address to listen on")
            .help("write an IP address and a port, as in \"127.0.0.1:7400\" or \"[::]:7400\""),
        _ if message.contains("IP address") => Problem::new("this is not an IP address or prefix")
            .help("write an address as \"192.0.2.1\" and a prefix as \"192.0.2.0/24\""),
        _ if message.starts_with("invalid type") => {
            Problem::new(message).help("text goes in double quotes; numbers, true and false go without")
        }
        _ => Problem::new(message.trim()),
    }
}

/// Text as a TOML string.
pub fn quoted(text: impl ToString) -> String {
    toml::Value::String(text.to_string()).to_string()
}
