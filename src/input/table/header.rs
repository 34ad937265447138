//! Which row of a table is its header, and which column is which.

use csv::StringRecord;

use super::grid::Grid;
use crate::conditions::Quantity;
use crate::input::values::{Unit, squash};

/// Titles and instruments' preambles are shorter than this.
pub(super) const MOST_ROWS_ABOVE_HEADER: usize = 200;
/// A longer cell is prose.
const LONGEST_NAME_BYTES: usize = 80;

/// A column that a reader looks for.
#[derive(Debug, PartialEq)]
pub(in crate::input) struct Column {
    pub name: &'static str,
    /// Other names, squashed and separated by spaces. A unit may follow each.
    aliases: &'static str,
    pub quantity: Option<Quantity>,
    /// Earlier releases did not read it, so a stored table may mean something else by its name.
    /// It must never be the reason why a table is refused.
    pub is_tentative: bool,
}

impl Column {
    pub const fn text(name: &'static str, aliases: &'static str) -> Self {
        Self {
            name,
            aliases,
            quantity: None,
            is_tentative: false,
        }
    }

    pub const fn number(name: &'static str, aliases: &'static str, quantity: Quantity) -> Self {
        Self {
            name,
            aliases,
            quantity: Some(quantity),
            is_tentative: false,
        }
    }

    pub const fn tentative(self) -> Self {
        Self {
            is_tentative: true,
            ..self
        }
    }

    fn aliases(&self) -> impl Iterator<Item = &'static str> {
        self.aliases.split_whitespace()
    }

    /// How well a squashed heading names this column, and the unit that it states.
    fn fit(&self, heading: &str) -> Option<(Fit, Option<Unit>)> {
        if heading.bytes().eq(self
            .name
            .replace("_per_", "")
            .bytes()
            .filter(|&byte| byte != b'_'))
        {
            return Some((Fit::Name, Some(Unit::OWN)));
        }
        self.aliases()
            .find_map(|alias| match heading.strip_prefix(alias)? {
                "" => Some((Fit::Alias, None)),
                unit => Some((Fit::Alias, Some(Unit::named(self.quantity?, unit)?))),
            })
    }

    /// Whether a squashed heading is a slip of the pen for this column, or names an unknown unit.
    fn is_near(&self, heading: &str) -> bool {
        /// One slip is allowed for each this many letters.
        const LETTERS_PER_SLIP: usize = 4;
        const MOST_SLIPS: usize = 2;
        let own = squash(self.name);
        let is_close = |name: &str| {
            strsim::osa_distance(heading, name) <= (name.len() / LETTERS_PER_SLIP).min(MOST_SLIPS)
        };
        let is_part = |name: &str| name.len() >= LETTERS_PER_SLIP && heading.contains(name);
        is_close(&own)
            || self
                .aliases()
                .any(|alias| is_close(alias) || is_part(alias))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Name,
    Alias,
}

/// A column that a table has.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub column: &'static Column,
    pub index: usize,
    /// None where the heading states no unit.
    pub unit: Option<Unit>,
    fit: Fit,
}

/// Where a heading fits several columns equally, the first of `wanted` takes it.
fn recognise(index: usize, heading: &str, wanted: &[&'static Column]) -> Option<Found> {
    let heading = (1..=LONGEST_NAME_BYTES)
        .contains(&heading.len())
        .then(|| squash(heading))?;
    let fits = wanted.iter().filter_map(|&column| {
        column.fit(&heading).map(|(fit, unit)| Found {
            column,
            index,
            unit,
            fit,
        })
    });
    fits.min_by_key(|found| found.fit)
}

/// The row that names the most columns, as its place in the grid and that count.
pub(super) fn best_row(grid: &Grid, wanted: &[&'static Column]) -> Option<(usize, usize)> {
    /// Enough to know a header by.
    const MOST_CELLS_TRIED: usize = 200;
    let count = |cells: &StringRecord| {
        let headings = cells
            .iter()
            .filter(|cell| !cell.is_empty())
            .take(MOST_CELLS_TRIED);
        let words = headings.filter(|cell| !cell.starts_with(|first: char| first.is_ascii_digit()));
        let names: std::collections::HashSet<_> = words
            .filter_map(|cell| Some(recognise(0, cell, wanted)?.column.name))
            .collect();
        names.len()
    };
    let counts = grid
        .rows
        .iter()
        .take(MOST_ROWS_ABOVE_HEADER)
        .map(|(_, cells)| count(cells))
        .enumerate();
    counts
        .filter(|&(_, count)| count > 0)
        .min_by_key(|&(_, count)| std::cmp::Reverse(count))
}

/// The headings with their units, if the row below the header holds nothing but those.
pub(super) fn with_units(
    headings: &StringRecord,
    below: &StringRecord,
    wanted: &[&'static Column],
) -> Option<StringRecord> {
    let unit = |index| {
        below
            .get(index)
            .filter(|unit| !unit.starts_with(|first: char| first.is_ascii_digit()))
            .unwrap_or("?0")
    };
    let mut joined = StringRecord::new();
    let mut has_unit = false;
    for (index, heading) in headings.iter().enumerate() {
        let plain = recognise(index, heading, wanted);
        let both = format!("{heading} {}", unit(index));
        let is_blank = below
            .get(index)
            .is_none_or(|cell| squash(cell).is_empty() || cell == heading);
        // A heading such as tilt_deg has its unit already, which the row may repeat.
        let is_repeated = plain.is_some_and(|found| {
            found.unit.is_some()
                && found
                    .column
                    .quantity
                    .and_then(|quantity| Unit::named(quantity, &squash(unit(index))))
                    == found.unit
        });
        if plain.is_none() || is_blank || is_repeated {
            joined.push_field(heading);
            has_unit |= is_repeated;
        } else {
            // An elevation in metres is another column, and the others keep their units.
            let is_unit = recognise(index, &both, wanted).is_some();
            if !is_unit && !plain?.column.is_tentative {
                return None;
            }
            joined.push_field(&both);
            has_unit |= is_unit;
        }
    }
    has_unit.then_some(joined)
}

/// The wanted columns that the headings name. A column's own name beats an alias.
pub(super) fn find_columns(
    headings: &StringRecord,
    wanted: &[&'static Column],
) -> Result<Vec<Found>, String> {
    let mut all: Vec<_> = headings
        .iter()
        .enumerate()
        .filter_map(|(index, heading)| recognise(index, heading, wanted))
        .collect();
    all.sort_by_key(|found| found.fit);
    let mut kept: Vec<Found> = Vec::new();
    for found in all {
        match kept.iter().find(|other| other.column == found.column) {
            None => kept.push(found),
            Some(other) if other.fit == found.fit => {
                return Err(format!(
                    "the columns '{}' and '{}' both give {}: rename or remove one",
                    &headings[other.index], &headings[found.index], found.column.name
                ));
            }
            Some(_) => {}
        }
    }
    Ok(kept)
}

/// A sentence for each heading that is not read but resembles a column that the table lacks.
pub(super) fn near_misses(
    headings: &StringRecord,
    wanted: &[&'static Column],
    found: &[Found],
) -> Vec<String> {
    let unknown = headings.iter().filter(|heading| {
        heading.len() <= LONGEST_NAME_BYTES && recognise(0, heading, wanted).is_none()
    });
    unknown
        .filter_map(|heading| {
            let squashed = squash(heading);
            let near = wanted.iter().filter(|column| column.is_near(&squashed));
            let nearest =
                near.min_by_key(|column| strsim::osa_distance(&squashed, &squash(column.name)))?;
            found.iter().all(|found| found.column != *nearest).then(|| {
                format!(
                    "the column '{heading}' is not read: did you mean {}?",
                    nearest.name
                )
            })
        })
        .collect()
}
