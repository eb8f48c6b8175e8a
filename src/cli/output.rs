//! Printing: results to standard output, as text or JSON, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::iter;

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::error::{Context, Error};
use crate::spectrum::{Slot, SlotSet};
use crate::text::printable;

const COLUMN_GAP: usize = 2;

/// Prints a result, and ends it with exactly one line break. A reader that has gone away, as `head`
/// does, is no failure.
pub fn print(text: &str) -> Result<(), Error> {
    match writeln!(io::stdout(), "{}", text.trim_end_matches('\n')) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot print"),
    }
}

pub fn print_json(result: &impl Serialize) -> Result<(), Error> {
    print(&serde_json::to_string_pretty(result).context("cannot write JSON")?)
}

/// Prints a remark to standard error, as in `warning: …`.
pub fn note(kind: &str, text: impl Display) {
    let text = printable_lines(&text.to_string());
    drop(writeln!(io::stderr(), "{kind}: {text}"));
}

/// A progress bar with the time left. It shows only on a terminal.
pub fn progress(total: u64, things: &str) -> Result<ProgressBar, Error> {
    let template = format!("{{wide_bar}} {{percent:>3}}% of {{human_len}} {things}, {{eta}} left");
    let style = ProgressStyle::with_template(&template).context("cannot show progress")?;
    Ok(ProgressBar::new(total).with_style(style))
}

/// Makes each line of a text safe to show on a terminal, and keeps the line breaks.
pub fn printable_lines(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(printable).collect();
    lines.join("\n")
}

/// Aligned columns under a header.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    align(iter::once(header.map(String::from)).chain(rows))
}

/// A label and a value on each line. A field whose value is empty is left out.
pub fn fields<'a>(fields: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let with_values = fields.into_iter().filter(|(_, value)| !value.is_empty());
    align(with_values.map(|(label, value)| [label.into(), value]))
}

/// A line for each row, in as many aligned columns as the first row has.
pub fn align(rows: impl IntoIterator<Item = impl IntoIterator<Item = String>>) -> String {
    let mut printable_rows: Vec<Vec<String>> = Vec::new();
    for row in rows {
        printable_rows.push(row.into_iter().map(|cell| printable(&cell)).collect());
    }
    let widths = column_widths(&printable_rows);
    let mut text = String::new();
    for row in &printable_rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(&widths) {
            line += cell;
            line += &" ".repeat(width - cell.width() + COLUMN_GAP);
        }
        text += line.trim_end();
        text += "\n";
    }
    text
}

/// How much of a terminal's line the widest cell of each column takes.
fn column_widths(rows: &[Vec<String>]) -> Vec<usize> {
    let mut widths = vec![0; rows.first().map_or(0, Vec::len)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().max(*width);
        }
    }
    widths
}

/// A count with its noun, as in `1 link` and `2 links`.
pub fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// A chain of domains or nodes. A hyphen cannot join them, because names can hold hyphens.
pub fn chain(names: &[String]) -> String {
    names.join(" > ")
}

/// Slots as in `0-3,7`. `None` if there are none.
pub fn slot_ranges(slots: &[u32]) -> Option<String> {
    let slots = slots.iter().filter_map(|&slot| Slot::try_from(slot).ok());
    let set: SlotSet = slots.collect();
    (!set.is_empty()).then(|| set.to_string())
}

/// A cell of a [`table`], which shows a dash if there is no value.
pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

/// A value for [`fields`], which leaves the field out if there is none.
pub fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
